using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Http;
using EdgeNode.Core.Json;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Discovery;

/// <summary>Asks the configured signaling server for peers: at the start, and again only while this node has few.</summary>
internal sealed class SignalingClient(PeerHost host, PeerKeeper keeper, Uri server)
{
    private const int EnoughPeers = 3;
    private const int MaxAddresses = 40;
    private const int MaxAnswerBytes = 64 * 1024;

    public event Action? Asked;

    /// <summary>Why the last request failed.</summary>
    public string? Problem { get; private set; }

    public static IEnumerable<Multiaddr> Parse(byte[] answer, bool allowLoopback) =>
        (StrictJson.ParseObject(answer)["peers"] as JsonArray ?? []).Select(item => Multiaddr.TryParse(item.AsText())).OfType<Multiaddr>()
            .Where(address => address.Peer is not null && (allowLoopback || !(address.IsLoopback || address.Host == "localhost"))).Take(MaxAddresses);

    public async Task RunAsync(CancellationToken stop)
    {
        await AskAsync(stop);
        for (var backoff = new Backoff(TimeSpan.FromSeconds(2), TimeSpan.FromMinutes(5), Random.Shared); ;)
        {
            await Task.Delay(backoff.Next(), host.Time, stop);
            if (host.Connections.Count < EnoughPeers)
            {
                await AskAsync(stop);
            }
        }
    }

    private async Task AskAsync(CancellationToken stop)
    {
        try
        {
            using var deadline = new Deadline(TimeSpan.FromSeconds(15), host.Time, stop);
            using var client = new HttpClient(HttpHandlers.Create());
            client.MaxResponseContentBufferSize = MaxAnswerBytes;
            var answer = await client.GetByteArrayAsync(server.GetLeftPart(UriPartial.Path).TrimEnd('/') + "/api/v1/bootstrap", deadline.Token);
            foreach (var address in Parse(answer, server.IsLoopback))
            {
                keeper.Add(address, PeerSource.Signaling);
            }

            Problem = null;
        }
        catch (Exception error) when ((Failure.IsExpected(error) || error is EdgeNodeException) && !stop.IsCancellationRequested)
        {
            Problem = Failure.Describe(error);
        }

        Asked?.Invoke();
    }
}
