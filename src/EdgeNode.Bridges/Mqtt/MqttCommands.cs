using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;
using EdgeNode.Services.Board;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bridges.Mqtt;

/// <summary>Carries out commands from the broker: only on what the settings expose, in order for each entity, and never late.</summary>
internal sealed class MqttCommands(MqttLayout layout, BusClient bus, Backlog backlog, Metrics metrics, TimeProvider time, ILogger<MqttCommands> log)
{
    private const int MaxWaiting = 64;

    private static readonly TimeSpan MaxDelay = TimeSpan.FromSeconds(10);

    private readonly Counter _run = metrics.Counter("mqtt_commands_total", "Commands from the broker that were passed on.");
    private readonly Counter _refused = metrics.Counter("mqtt_commands_refused_total", "Commands from the broker that were not exposed, malformed or too many.");
    private readonly Dictionary<string, Task> _latest = [];
    private int _waiting;

    public void Take(BoardWatch board, Arrival command, CancellationToken stop)
    {
        var entity = board.Describe().Entities.FirstOrDefault(entity => layout.Command(board.Key, entity) == command.Topic);
        if (entity is not { TakesCommands: true } || command.Replayed || command.Payload.Length == 0 || Volatile.Read(ref _waiting) >= MaxWaiting)
        {
            _refused.Add();
            return;
        }

        Interlocked.Increment(ref _waiting);
        lock (_latest)
        {
            var earlier = _latest.GetValueOrDefault(command.Topic) ?? Task.CompletedTask;
            (_latest[command.Topic] = RunAsync(earlier, board, entity, command.Payload, stop)).Detach(log, "An MQTT command");
        }
    }

    private static CallRequest Translate(Entity entity, string payload) => (entity.Kind, payload.ToUpperInvariant()) switch
    {
        (EntityKind.Action, "PRESS") => new(CapabilityName.Expand(entity.Name), []),
        (EntityKind.Action, ['{', ..]) => new(CapabilityName.Expand(entity.Name), StrictJson.ParseObject(payload)),
        (EntityKind.Switch, "ON" or "TRUE" or "1") => new(BoardCapabilities.PinSet, new() { ["pin"] = entity.Name, ["on"] = true }),
        (EntityKind.Switch, "OFF" or "FALSE" or "0") => new(BoardCapabilities.PinSet, new() { ["pin"] = entity.Name, ["on"] = false }),
        (EntityKind.Switch, ['{', ..]) when StrictJson.ParseObject(payload) is { Count: 1 } pulse =>
            new(BoardCapabilities.PinPulse, new() { ["pin"] = entity.Name, ["seconds"] = pulse.Number("seconds") }),
        _ => throw EdgeNodeException.BadRequest(
            $"'{Printable.Excerpt(payload)}' is not a command. Send {(entity.Kind == EntityKind.Action ? "PRESS or a JSON object" : "ON, OFF or {\"seconds\": 5}")}."),
    };

    private async Task RunAsync(Task earlier, BoardWatch board, Entity entity, byte[] payload, CancellationToken stop)
    {
        var arrived = time.GetTimestamp();
        JsonObject result;
        try
        {
            await Task.WhenAny(earlier);
            var request = Translate(entity, Encoding.UTF8.GetString(payload).Trim());

            // Switching off is the one command that is better late than never.
            if (time.GetElapsedTime(arrived) > MaxDelay && request.Input["on"].AsFlag() != false)
            {
                throw new EdgeNodeException(ErrorCodes.Timeout, "The command waited too long behind earlier ones, and was not run.");
            }

            _run.Add();
            var asOf = time.GetTimestamp();
            var output = (await bus.CallAsync(request with { Node = board.Id }, stop)).Output;
            if (entity.Kind == EntityKind.Switch)
            {
                board.Hear(output, asOf);
            }

            result = new JsonObject { ["output"] = output?.DeepClone() };
        }
        catch (EdgeNodeException e)
        {
            result = BusException.Describe(e);
        }
        finally
        {
            Interlocked.Decrement(ref _waiting);
        }

        backlog.Add(new BrokerMessage(layout.Result(board.Key, entity), result.ToJsonString()));
    }
}
