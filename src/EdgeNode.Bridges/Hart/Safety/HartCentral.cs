using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.Hart.PeerLink;
using EdgeNode.Core;
using EdgeNode.Core.Flow;

namespace EdgeNode.Bridges.Hart.Safety;

/// <summary>The connection to a configured central: counts go up, and orders come down. Central itself is not trusted; the master key is.</summary>
public sealed class HartCentral(
    BridgeContext node, CentralSettings settings, CentralWatch watch, HartOrders orders, HartTraffic traffic, HartLinks links)
{
    public const string ControlTopic = "com.hartos.control.broadcast";

    private static readonly TimeSpan TelemetryEvery = TimeSpan.FromSeconds(60);

    private readonly string _id = HartWire.IdOf(node.Identity.Id);

    public async Task RunAsync(CancellationToken stop)
    {
        var retry = new Backoff(TimeSpan.FromSeconds(5), TimeSpan.FromSeconds(120), Random.Shared);
        while (true)
        {
            var began = node.Time.GetTimestamp();
            var reason = await ServeAsync(stop).TryAsync(node.Log);
            stop.ThrowIfCancellationRequested();
            await watch.LostAsync(reason ?? "").TryAsync(node.Log);
            if (node.Time.GetElapsedTime(began) > TelemetryEvery)
            {
                retry.Reset();
            }

            await Task.Delay(retry.Next(), node.Time, stop);
        }
    }

    private async Task ServeAsync(CancellationToken stop)
    {
        using var socket = await node.Http.ConnectAsync(new ForeignAddress(settings.Url), settings.Url, WampSession.Subprotocol, stop);
        using var open = CancellationTokenSource.CreateLinkedTokenSource(stop);
        var session = new WampSession(socket);
        try
        {
            using (var deadline = new Deadline(ForeignHttp.Patience, node.Time, stop))
            {
                await session.JoinAsync(settings, _id, ControlTopic, deadline.Token);
            }

            await watch.ConnectedAsync().TryAsync(node.Log);
            Task[] loops = [ReportAsync(session, open.Token), ListenAsync(session, open.Token)];
            await Attempts.UntilFirstEndsAsync(loops, open);
        }
        catch (OperationCanceledException) when (!stop.IsCancellationRequested)
        {
            throw new EdgeNodeException(ErrorCodes.Timeout, "The router stopped answering.");
        }
    }

    private async Task ListenAsync(WampSession session, CancellationToken open)
    {
        while (true)
        {
            await orders.ObeyAsync(await session.NextEventAsync(open)).TryAsync(node.Log);
        }
    }

    private async Task ReportAsync(WampSession session, CancellationToken open)
    {
        while (true)
        {
            await session.PublishAsync($"com.hartos.telemetry.{_id}", Telemetry(), open);
            await Task.Delay(TelemetryEvery, node.Time, open);
        }
    }

    /// <summary>Only the bridge's own counts: no content, name, address or member.</summary>
    private JsonObject Telemetry()
    {
        var linked = links.All.Count;
        return new JsonObject
        {
            ["msg_id"] = System.Security.Cryptography.RandomNumberGenerator.GetHexString(16, lowercase: true),
            ["node_id"] = _id,
            ["timestamp"] = node.Clock.BestGuess.ToUnixTimeSeconds(),
            ["traffic"] = traffic.ToJson(),
            ["security_events"] = new JsonArray(),
            ["compute"] = new JsonObject(),
            ["peer_links"] = new JsonObject { ["active"] = linked, ["encrypted"] = linked, ["total"] = linked },
            ["health"] = new JsonObject { ["cpu_count"] = Environment.ProcessorCount },
        };
    }
}
