using System.Text;
using EdgeNode.Nexus.Libp2p.Formats;

namespace EdgeNode.Nexus.Libp2p.Transport;

/// <summary>multistream-select 1.0, by which two sides agree what a channel carries. It never reads past its own last item.</summary>
internal static class Multistream
{
    private const string Header = "/multistream/1.0.0";
    private const string Refusal = "na";
    private const int MaxItemSize = 1024;
    private const int MaxProposals = 16;

    /// <summary>Returns the first of <paramref name="protocols"/> that the other side accepts.</summary>
    /// <exception cref="ProtocolRefusedException">It accepts none.</exception>
    public static async Task<string> ProposeAsync(ByteChannel channel, string[] protocols, CancellationToken cancel)
    {
        await channel.WriteAsync((byte[])[.. Item(Header), .. Item(protocols[0])], cancel);
        await ExpectHeaderAsync(channel, cancel);
        for (var i = 0; i < protocols.Length; i++)
        {
            if (i > 0)
            {
                await channel.WriteAsync(Item(protocols[i]), cancel);
            }

            if (await ReadItemAsync(channel, cancel) == protocols[i])
            {
                return protocols[i];
            }
        }

        throw new ProtocolRefusedException(protocols[0]);
    }

    public static async Task<string> AnswerAsync(ByteChannel channel, Func<string, bool> offered, CancellationToken cancel)
    {
        await channel.WriteAsync(Item(Header), cancel);
        await ExpectHeaderAsync(channel, cancel);
        for (var i = 0; i < MaxProposals; i++)
        {
            var protocol = await ReadItemAsync(channel, cancel);
            var accepted = offered(protocol);
            await channel.WriteAsync(Item(accepted ? protocol : Refusal), cancel);
            if (accepted)
            {
                return protocol;
            }
        }

        throw new InvalidDataException($"The peer proposed {MaxProposals} unknown protocols.");
    }

    private static byte[] Item(string text) => Varint.Prefix(Encoding.UTF8.GetBytes(text + "\n"));

    private static async Task ExpectHeaderAsync(ByteChannel channel, CancellationToken cancel)
    {
        if (await ReadItemAsync(channel, cancel) != Header)
        {
            throw NotLibp2p();
        }
    }

    private static async Task<string> ReadItemAsync(ByteChannel channel, CancellationToken cancel)
    {
        var item = new byte[await channel.ReadLengthAsync(MaxItemSize, cancel) ?? throw new EndOfStreamException("The peer hung up.")];
        await channel.FillAsync(item, cancel);
        return item is [.., (byte)'\n'] ? Encoding.UTF8.GetString(item, 0, item.Length - 1) : throw NotLibp2p();
    }

    private static InvalidDataException NotLibp2p() => new("The other side does not speak libp2p.");
}
