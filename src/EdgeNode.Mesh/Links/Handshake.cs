using EdgeNode.Core.Noise;
using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Links;

/// <summary>What each end says inside the handshake. Anyone may dial, so it holds only what a stranger may learn.</summary>
/// <param name="Instance">Random for each start of the node.</param>
internal sealed record Hello(Bulletin Signed, long Instance, NodeId? Community, bool PairingOpen)
{
    public NodeRecord Record { get; } = NodeRecord.From(Signed);

    public static Hello Decode(byte[] payload) => Pack.Read(payload, (ref reader) =>
    {
        reader.ReadFields(4);
        return new Hello(Bulletin.Read(ref reader), reader.ReadInt64(), reader.TryReadNil() ? null : reader.ReadNodeId(), reader.ReadBoolean());
    });

    public byte[] Encode() => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(4);
        Signed.Write(ref writer);
        writer.Write(Instance);
        writer.Write(Community?.ToArray());
        writer.Write(PairingOpen);
    });
}

internal sealed record Session(Hello Hello, bool Dialled, byte[] Hash, CipherState Send, CipherState Receive);

/// <summary>
/// Noise XX with the node's X25519 key. The signed record in each hello ties that key to the node's id, and the handshake proves
/// that the speaker holds it. Freshness comes from the ephemeral keys, never from a date.
/// </summary>
internal static class Handshake
{
    public static readonly TimeSpan Time = TimeSpan.FromSeconds(10);

    private const int MaxMessage = 4096;

    private static ReadOnlySpan<byte> Prologue => "edgenode.peerlink.2"u8;

    /// <param name="expected">When another node answers, the dialler hangs up before it has said who it is.</param>
    public static async Task<Session> DialAsync(IPipe pipe, AgreementKey key, Hello mine, NodeId? expected, CancellationToken cancel)
    {
        using var noise = new NoiseHandshake(initiator: true, key, Prologue);
        await pipe.SendAsync(noise.WriteMessage([]), cancel);
        var theirs = Check(noise, await ReadAsync(noise, pipe, cancel));
        if (expected is { } id && theirs.Record.Id != id)
        {
            throw new IOException("another node has that address now");
        }

        await pipe.SendAsync(noise.WriteMessage(mine.Encode()), cancel);
        return Finish(noise, theirs, dialled: true);
    }

    public static async Task<Session> AcceptAsync(IPipe pipe, AgreementKey key, Func<Hello> mine, CancellationToken cancel)
    {
        // Nothing is spent on a caller until it has spoken.
        var first = await pipe.ReceiveAsync(cancel);
        using var noise = new NoiseHandshake(initiator: false, key, Prologue);
        noise.ReadMessage(first.Span);
        await pipe.SendAsync(noise.WriteMessage(mine().Encode()), cancel);
        return Finish(noise, Check(noise, await ReadAsync(noise, pipe, cancel)), dialled: false);
    }

    private static async Task<byte[]> ReadAsync(NoiseHandshake noise, IPipe pipe, CancellationToken cancel) =>
        await pipe.ReceiveAsync(cancel) is { Length: <= MaxMessage } message
            ? noise.ReadMessage(message.Span)
            : throw new InvalidDataException("A handshake message is too long.");

    private static Hello Check(NoiseHandshake noise, byte[] payload)
    {
        var hello = Hello.Decode(payload);
        return hello.Signed.IsGenuine() && hello.Record.AgreementKey.AsSpan().SequenceEqual(noise.RemoteStaticKey)
            ? hello
            : throw new InvalidDataException("The peer's record does not match its key.");
    }

    private static Session Finish(NoiseHandshake noise, Hello theirs, bool dialled)
    {
        var hash = noise.HandshakeHash;
        var (send, receive) = noise.Split();
        return new Session(theirs, dialled, hash, send, receive);
    }
}
