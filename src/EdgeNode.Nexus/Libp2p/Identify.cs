using EdgeNode.Core.Flow;
using EdgeNode.Nexus.Libp2p.Formats;

namespace EdgeNode.Nexus.Libp2p;

/// <summary>What a peer says of itself over the identify protocol.</summary>
public sealed record Identify(string Agent, IReadOnlyList<Multiaddr> Addresses, IReadOnlyList<string> Protocols)
{
    public const string Protocol = "/ipfs/id/1.0.0";

    private const int MaxSize = 8192;
    private const int MaxAddresses = 16;

    public static void Serve(PeerHost host, string agent) => host.Streams.Handle(Protocol, Connection.NegotiationLimit, async (stream, cancel) =>
    {
        var message = new ProtoWriter().Bytes(1, host.Id.KeyMessage);
        foreach (var address in host.Addresses.Where(a => !a.IsLoopback || stream.Connection.Remote.IsLoopback).Take(MaxAddresses))
        {
            message.Bytes(2, (address with { Peer = null }).ToBytes());
        }

        foreach (var protocol in host.Streams.Protocols)
        {
            message.Text(3, protocol);
        }

        message.Bytes(4, (stream.Connection.Remote with { Peer = null }).ToBytes()).Text(5, "ipfs/0.1.0").Text(6, agent);
        await stream.WriteAsync(message.ToFrame(), cancel);
    });

    public static async Task<Identify> AskAsync(Connection connection, CancellationToken cancel)
    {
        using var deadline = new Deadline(Connection.NegotiationLimit, connection.Session.Time, cancel);
        using var stream = await connection.OpenAsync([Protocol], deadline.Token);
        var answer = Parse(await stream.ReadFrameAsync(MaxSize, deadline.Token) ?? [], connection.Peer);
        await stream.FinishAsync(deadline.Token);
        return answer;
    }

    internal static Identify Parse(byte[] message, PeerId peer)
    {
        var agent = "";
        List<Multiaddr> addresses = [];
        List<string> protocols = [];
        for (var reader = new ProtoReader(message); reader.Next();)
        {
            switch (reader.Field)
            {
                case 1 when !reader.Bytes.Span.SequenceEqual(peer.KeyMessage):
                    throw new InvalidDataException("The peer identified itself with another key than it proved.");
                case 2 when addresses.Count < MaxAddresses && Multiaddr.FromBytes(reader.Bytes.Span) is { } address:
                    addresses.Add(address with { Peer = peer });
                    break;
                case 3:
                    protocols.Add(reader.Text);
                    break;
                case 6:
                    agent = reader.Text;
                    break;
            }
        }

        return new(agent, addresses, protocols);
    }
}
