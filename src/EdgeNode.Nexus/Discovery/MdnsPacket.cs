using System.Buffers.Binary;
using System.Text;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Discovery;

/// <summary>As much of DNS as libp2p's discovery uses: a question for its service, and answers with <c>dnsaddr=</c> texts.</summary>
internal sealed record MdnsPacket(bool AsksForPeers, IReadOnlyList<Multiaddr> Addresses)
{
    private const string Service = "_p2p._udp.local";
    private const string Key = "dnsaddr=";
    private const int HeaderSize = 12;
    private const byte Pointer = 12;
    private const byte Text = 16;
    private const byte LifeSeconds = 120;
    private const int MaxAddresses = 8;

    public static byte[] Query() => [0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, .. Name(Service), 0, Pointer, 0, 1];

    public static byte[] Answer(string instance, IEnumerable<Multiaddr> addresses)
    {
        var name = Name($"{instance}.{Service}");
        var texts = addresses.Take(MaxAddresses).Select(address => Record(name, Text, Counted(Key + address))).ToList();
        return [0, 0, 0x84, 0, 0, 0, 0, 1, 0, 0, 0, (byte)texts.Count, .. Record(Name(Service), Pointer, name), .. texts.SelectMany(bytes => bytes)];
    }

    /// <exception cref="InvalidDataException">The packet is malformed.</exception>
    public static MdnsPacket Parse(ReadOnlySpan<byte> packet)
    {
        var at = 0;
        var header = Take(packet, ref at, HeaderSize);
        var (isAnswer, asks) = (header[2] >= 0x80, false);
        for (var questions = Number(header[4..]); questions > 0; questions--)
        {
            var name = ReadName(packet, ref at);
            asks |= Number(Take(packet, ref at, 4)) is Pointer or 255 && name.Equals(Service, StringComparison.OrdinalIgnoreCase);
        }

        List<Multiaddr> addresses = [];
        for (var records = isAnswer ? Number(header[6..]) + Number(header[8..]) + Number(header[10..]) : 0; records > 0; records--)
        {
            var name = ReadName(packet, ref at);
            var fields = Take(packet, ref at, 10);
            var data = Take(packet, ref at, Number(fields[8..]));

            // A life of zero is a goodbye.
            var wanted = Number(fields) == Text && fields[4..8].ContainsAnyExcept((byte)0) && name.EndsWith(Service, StringComparison.OrdinalIgnoreCase);
            for (var inner = 0; wanted && inner < data.Length && addresses.Count < 4 * MaxAddresses;)
            {
                var text = Encoding.ASCII.GetString(Take(data, ref inner, Take(data, ref inner, 1)[0]));
                if (text.StartsWith(Key, StringComparison.Ordinal) && Multiaddr.TryParse(text[Key.Length..]) is { Peer: not null } address)
                {
                    addresses.Add(address);
                }
            }
        }

        return new(asks && !isAnswer, addresses);
    }

    private static byte[] Counted(string text) => [(byte)text.Length, .. Encoding.ASCII.GetBytes(text)];

    private static byte[] Name(string name) => [.. name.Split('.').SelectMany(Counted), 0];

    private static byte[] Record(byte[] name, byte type, byte[] data) =>
        [.. name, 0, type, 0, 1, 0, 0, 0, LifeSeconds, (byte)(data.Length >> 8), (byte)data.Length, .. data];

    private static int Number(ReadOnlySpan<byte> bytes) => BinaryPrimitives.ReadUInt16BigEndian(bytes);

    private static ReadOnlySpan<byte> Take(ReadOnlySpan<byte> packet, scoped ref int at, int count)
    {
        at += count;
        return at <= packet.Length ? packet[(at - count)..at] : throw new InvalidDataException("A DNS packet is cut short.");
    }

    // Compression pointers can form a loop, so the steps are counted.
    private static string ReadName(ReadOnlySpan<byte> packet, ref int at)
    {
        var name = new StringBuilder();
        var (cursor, jumped) = (at, false);
        for (var steps = 0; steps < 128 && name.Length < 256; steps++)
        {
            var length = Take(packet, ref cursor, 1)[0];
            var target = length >= 0xc0 ? (length & 0x3f) << 8 | Take(packet, ref cursor, 1)[0] : -1;
            if (length is > 0 and < 0xc0)
            {
                name.Append(name.Length > 0 ? "." : null).Append(Encoding.ASCII.GetString(Take(packet, ref cursor, length)));
            }

            at = jumped ? at : cursor;
            if (length == 0)
            {
                return name.ToString();
            }

            (cursor, jumped) = target < 0 ? (cursor, jumped) : (target, true);
        }

        throw new InvalidDataException("A DNS name is too long.");
    }
}
