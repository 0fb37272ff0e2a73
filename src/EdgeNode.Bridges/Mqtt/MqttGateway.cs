using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bridges.Mqtt;

/// <summary>Keeps a connection to the broker for ever, and while it has one, keeps the broker up to date.</summary>
internal sealed class MqttGateway(
    MqttSettings settings, MqttLayout layout, OwnBoards boards, GatewayRoll roll, Showcase showcase, Backlog backlog, TopicPassage passage,
    MqttCommands commands, LocalNode local, MeshClock clock, HealthBoard health, Random random, TimeProvider time, ILogger<MqttGateway> log)
    : LoopService(time, log), IMqttReport
{
    private const string Away = "mqtt_unreachable", Denied = "mqtt_denied";

    private static readonly TimeSpan Stable = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan EchoPatience = TimeSpan.FromSeconds(3);

    private readonly string _self = MqttLayout.KeyOf(local.Id);
    private readonly Signal _wake = new();
    private readonly Signal _echo = new();
    private volatile bool _connected;
    private int _born;

    public JsonObject Status() => new()
    {
        ["broker"] = settings.Address,
        ["connected"] = _connected,
        ["buffered"] = backlog.Count,
        ["speaks_for"] = _connected ? boards.All.Count(SpeaksFor) : 0,
        ["unmatched_commands"] = settings.Commands.Where(entry => !boards.All.Exists(board => board.MayServe(entry))).ToJsonArray(entry => $"{entry.Node}/{entry.Target}"),
    };

    public JsonArray Entities() => boards.All.Select(board => (Board: board, Device: board.Describe()))
        .SelectMany(shown => shown.Device.Entities, (shown, entity) => new JsonObject
        {
            ["node"] = shown.Device.Name,
            ["name"] = entity.Name,
            ["state"] = shown.Board.IsReachable && entity.State != Entity.Unknown ? entity.State : null,
            ["unit"] = entity.Unit,
            ["state_topic"] = entity.State is null ? null : layout.State(shown.Device.Key, entity),
            ["command_topic"] = entity.TakesCommands ? layout.Command(shown.Device.Key, entity) : null,
        })
        .ToJsonArray(row => row);

    protected override void Subscribe()
    {
        boards.Changed += _wake.Set;
        backlog.Added += _wake.Set;
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        var backoff = new Backoff(TimeSpan.FromSeconds(0.5), TimeSpan.FromSeconds(30), random);
        while (true)
        {
            var started = Time.GetTimestamp();
            try
            {
                await ServeAsync(stop);
            }
            catch (EdgeNodeException e)
            {
                var next = e.Code == ErrorCodes.Partition
                    ? "Check that the broker runs and that [mqtt] url is right. The node keeps trying."
                    : "Check the user, the password and the certificate files under [mqtt]. The node keeps trying.";
                health.Set(Away, Severity.Warning, $"No connection to the MQTT broker at {settings.Address}. {Printable.Excerpt(e.Message, 200)}", next);
            }

            if (Time.GetElapsedTime(started) > Stable)
            {
                backoff.Reset();
            }

            await Task.Delay(backoff.Next(), Time, stop);
        }
    }

    private bool SpeaksFor(BoardWatch board) => board.IsReachable && roll.SpeaksFor(board.Key);

    /// <summary>A command for a board that no gateway reaches still gets its result, from each of them.</summary>
    private bool TakesCommandsFor(BoardWatch board) => board.IsReachable ? roll.SpeaksFor(board.Key) : !roll.AnotherReaches(board.Key);

    private BrokerMessage StatusMessage(bool online) => new(
        layout.Status(_self),
        GatewayRoll.Status(online ? local.Name : null, boards.All.Where(board => online && board.IsReachable).Select(board => board.Key)),
        Retain: true);

    private async Task ServeAsync(CancellationToken stop)
    {
        using var broker = new Broker(Receive, Time);
        await broker.ConnectAsync(settings, $"edgenode{_self}", StatusMessage(online: false), clock, stop);
        using var session = CancellationTokenSource.CreateLinkedTokenSource(stop, broker.Lost);
        try
        {
            await JoinAsync(broker, session.Token);
            await KeepUpAsync(broker, session.Token);
        }
        catch (OperationCanceledException) when (!stop.IsCancellationRequested)
        {
            throw EdgeNodeException.Unreachable("The connection was lost.");
        }
        finally
        {
            _connected = false;
            roll.Freeze();
        }
    }

    private async Task JoinAsync(Broker broker, CancellationToken cancel)
    {
        // The others' retained statuses arrive before the echo of this one's, so from then on it is known who speaks for whom.
        roll.Forget();
        await broker.SubscribeAsync(layout.AnyStatus, cancel);
        await broker.PublishAsync([StatusMessage(online: false)], cancel);
        await _echo.WaitAsync(EchoPatience, Time, cancel);
        foreach (var filter in settings.Subscribe.Concat(showcase.Birth is { } birth ? [birth] : []))
        {
            await broker.SubscribeAsync(filter, cancel);
        }

        showcase.StartOver();
        _connected = true;
        health.Clear(Away);
        health.Clear(Denied);
    }

    private async Task KeepUpAsync(Broker broker, CancellationToken cancel)
    {
        var (subscribed, said, saidAt) = (new HashSet<string>(), default(BrokerMessage), 0L);
        while (true)
        {
            var all = boards.All;
            foreach (var board in all.Where(board => settings.Commands.Count > 0 && subscribed.Add(board.Key)))
            {
                await broker.SubscribeAsync(layout.AnyCommand(board.Key), cancel);
            }

            if (Interlocked.Exchange(ref _born, 0) == 1)
            {
                showcase.StartOver();
            }

            // States go first, so that a board never shows as available with an old one.
            var status = StatusMessage(online: true);
            await showcase.UpdateAsync(all, SpeaksFor, messages => broker.PublishAsync(messages, cancel));
            if (status != said || Time.GetElapsedTime(saidAt) >= GatewayRoll.Heartbeat)
            {
                (said, saidAt) = (status, Time.GetTimestamp());
                await broker.PublishAsync([status], cancel);
            }

            var busy = await backlog.SendSomeAsync(10 * broker.Window, messages => broker.PublishAsync(messages, cancel));
            if (broker.Refused is { } topic)
            {
                health.Set(Denied, Severity.Warning, $"The MQTT broker refused this node on {topic}.", "Check its access rules and size limit, and reload.");
            }

            await (busy ? Task.CompletedTask : _wake.WaitAsync(GatewayRoll.Heartbeat - Time.GetElapsedTime(saidAt), Time, cancel));
        }
    }

    private void Receive(Arrival arrival)
    {
        switch (layout.Split(arrival.Topic))
        {
            case ("gateway", var gateway) when gateway == _self:
                if (!arrival.Replayed && !_connected)
                {
                    _echo.Set();
                }

                break;
            case ("gateway", var gateway):
                roll.Hear(gateway, arrival.Payload, key => boards.Find(key) is not null);
                _wake.Set();
                break;
            case var (node, _):
                if (boards.Find(node) is { } board && TakesCommandsFor(board) && arrival.Topic.EndsWith("/set", StringComparison.Ordinal))
                {
                    commands.Take(board, arrival, Stopping);
                }

                break;
            default:
                if (arrival.Topic == showcase.Birth && !arrival.Replayed && arrival.Payload.AsSpan().SequenceEqual("online"u8))
                {
                    _born = 1;
                    _wake.Set();
                }

                passage.Import(arrival);
                break;
        }
    }
}
