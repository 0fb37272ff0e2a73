using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using EdgeNode.Bridges.HearthNet;
using EdgeNode.Bridges.MeshTransport;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;
using EdgeNode.Mesh.Discovery;

namespace EdgeNode.Bridges.Foreign;

/// <summary>
/// Looks for foreign nodes for a while, whether or not their bridges are on. It sends DISCOVER, listens for the rest, and dials nobody.
/// Its ports are open only while it runs.
/// </summary>
public sealed class LanScan(IPAddress listen, Beacons beacons, TimeProvider time)
{
    private static readonly TimeSpan AskEvery = TimeSpan.FromSeconds(2);

    private readonly ConcurrentDictionary<(string Kind, string Id), Sighted> _seen = new();

    /// <param name="transportPort">0 leaves Mesh Transport out.</param>
    /// <param name="hearthNetPort">0 leaves HearthNet out.</param>
    public async Task<IReadOnlyCollection<Sighted>> RunAsync(TimeSpan duration, int transportPort, int hearthNetPort, CancellationToken stop)
    {
        using var deadline = new Deadline(duration, time, stop);
        beacons.Foreign += HearBeacon;
        try
        {
            await Task.WhenAll(
                transportPort == 0 ? Task.CompletedTask : AskAsync(transportPort, deadline.Token),
                hearthNetPort == 0 ? Task.CompletedTask : OverhearAsync(hearthNetPort, deadline.Token),
                Task.Delay(Timeout.Infinite, deadline.Token));
        }
        catch (OperationCanceledException)
        {
            stop.ThrowIfCancellationRequested();
        }
        catch (SocketException e)
        {
            throw new EdgeNodeException(ErrorCodes.BadState, $"The scan cannot use UDP port {hearthNetPort}: {e.Message}. Stop the program that has it.");
        }
        finally
        {
            beacons.Foreign -= HearBeacon;
        }

        return [.. _seen.Values];
    }

    private async Task AskAsync(int port, CancellationToken stop)
    {
        using var udp = new UdpPort(listen, 0);
        await Task.WhenAll(RepeatAsync(), udp.ListenAsync(
            (message, from) =>
            {
                if (Advertisement.Read(message) is { } node)
                {
                    var kind = node.NodeType == Advertisement.OwnType ? "edgenode" : "mesh_transport";
                    Add(new Sighted(kind, node.Id, node.NodeType, ForeignAddress.OfSender(node.Url, from.Address).ToString(), node.Signer is not null));
                }
            },
            stop));

        async Task RepeatAsync()
        {
            while (true)
            {
                udp.SendToAll(Advertisement.Discover(udp.Port, time.GetUtcNow()), port);
                await Task.Delay(AskEvery, time, stop);
            }
        }
    }

    private async Task OverhearAsync(int port, CancellationToken stop)
    {
        using var udp = new UdpPort(listen, port);
        udp.Join(Announcement.Group);
        await udp.ListenAsync(
            (message, from) =>
            {
                if (Announcement.Read(message, from.Address) is { IsEdgeNode: false } node)
                {
                    Add(node.ToSighted());
                }
            },
            stop);
    }

    private void HearBeacon(ReadOnlyMemory<byte> datagram, IPEndPoint from)
    {
        if (Beacon.TryRead(datagram.Span) is { } beacon && ForeignAddress.ParseUrl(beacon.Json["url"].AsText()) is { } url)
        {
            var name = beacon.Json["name"].AsText() ?? "";
            Add(new Sighted("hart", Hart.HartWire.IdOf(beacon.Key), name, ForeignAddress.OfSender(url, from.Address).ToString(), beacon.IsGenuine));
        }
    }

    /// <summary>A signed sighting is never replaced by an unsigned one.</summary>
    private void Add(Sighted node)
    {
        if (_seen.Count < Limits.Strangers && node.Id.Length <= Limits.NameLength)
        {
            node = node with { Name = Printable.Excerpt(node.Name, Limits.NameLength) };
            _seen.AddOrUpdate((node.Kind, node.Id), node, (_, first) => first.Signed ? first : node);
        }
    }
}
