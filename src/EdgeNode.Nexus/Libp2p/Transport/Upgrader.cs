using System.Buffers.Binary;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Noise;
using EdgeNode.Nexus.Libp2p.Formats;

namespace EdgeNode.Nexus.Libp2p.Transport;

/// <summary>Turns a raw channel into an encrypted one to a proven peer, ready for Yamux. Owns <paramref name="staticKey"/>.</summary>
internal sealed class Upgrader(LocalPeer self, AgreementKey staticKey) : IDisposable
{
    private const string Noise = "/noise";
    private const string Yamux = "/yamux/1.0.0";

    /// <summary>Our key, its signature over the static Noise key, and the one muxer that we have.</summary>
    public byte[] Payload { get; } = new ProtoWriter()
        .Bytes(1, self.Id.KeyMessage)
        .Bytes(2, self.Sign(Claim(staticKey.PublicKey)))
        .Nested(4, new ProtoWriter().Text(2, Yamux))
        .ToArray();

    /// <summary>Returns who signed for <paramref name="staticKey"/>, and whether the muxer is settled already.</summary>
    public static (PeerId Peer, bool ListsYamux) ReadPayload(byte[] payload, byte[] staticKey)
    {
        PeerId? peer = null;
        ReadOnlyMemory<byte> signature = default;
        List<string> muxers = [];
        for (var reader = new ProtoReader(payload); reader.Next();)
        {
            switch (reader.Field)
            {
                case 1:
                    peer = PeerId.FromKeyMessage(reader.Bytes.Span);
                    break;
                case 2:
                    signature = reader.Bytes;
                    break;
                case 4:
                    for (var extensions = reader.Nested; extensions.Next();)
                    {
                        if (extensions.Field == 2)
                        {
                            muxers.Add(extensions.Text);
                        }
                    }

                    break;
            }
        }

        if (peer is null || !peer.Verify(Claim(staticKey), signature.Span))
        {
            throw new InvalidDataException("The peer did not prove an Ed25519 identity.");
        }

        return muxers.Count == 0 || muxers.Contains(Yamux) ? (peer, muxers.Count > 0) : throw new ProtocolRefusedException(Yamux);
    }

    /// <summary>Disposes <paramref name="raw"/> on failure.</summary>
    public async Task<(ByteChannel Channel, PeerId Peer)> UpgradeAsync(ByteChannel raw, bool dialled, PeerId? expected, CancellationToken cancel)
    {
        var channel = raw;
        try
        {
            await AgreeAsync(raw, Noise, dialled, cancel);
            using var handshake = new NoiseHandshake(dialled, staticKey, []);
            if (dialled)
            {
                await SendAsync(raw, handshake.WriteMessage([]), cancel);
            }
            else
            {
                handshake.ReadMessage(await ReceiveAsync(raw, cancel));
                await SendAsync(raw, handshake.WriteMessage(Payload), cancel);
            }

            var (peer, listsYamux) = ReadPayload(handshake.ReadMessage(await ReceiveAsync(raw, cancel)), handshake.RemoteStaticKey!);
            if (peer == self.Id || (expected is not null && peer != expected))
            {
                throw new InvalidDataException(peer == self.Id ? "That address is this node's own." : $"Another peer answers there: {peer}.");
            }

            if (dialled)
            {
                await SendAsync(raw, handshake.WriteMessage(Payload), cancel);
            }

            var (send, receive) = handshake.Split();
            channel = new NoiseChannel(raw, send, receive);
            if (!listsYamux)
            {
                await AgreeAsync(channel, Yamux, dialled, cancel);
            }

            return (channel, peer);
        }
        catch
        {
            channel.Dispose();
            throw;
        }
    }

    public void Dispose() => staticKey.Dispose();

    private static byte[] Claim(byte[] key) => [.. "noise-libp2p-static-key:"u8, .. key];

    private static Task<string> AgreeAsync(ByteChannel channel, string protocol, bool dialled, CancellationToken cancel) =>
        dialled ? Multistream.ProposeAsync(channel, [protocol], cancel) : Multistream.AnswerAsync(channel, name => name == protocol, cancel);

    private static ValueTask SendAsync(ByteChannel channel, byte[] message, CancellationToken cancel) =>
        channel.WriteAsync((byte[])[(byte)(message.Length >> 8), (byte)message.Length, .. message], cancel);

    private static async Task<byte[]> ReceiveAsync(ByteChannel channel, CancellationToken cancel)
    {
        var length = new byte[2];
        await channel.FillAsync(length, cancel);
        var message = new byte[BinaryPrimitives.ReadUInt16BigEndian(length)];
        await channel.FillAsync(message, cancel);
        return message;
    }
}
