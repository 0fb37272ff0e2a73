using System.Text.Json.Nodes;
using EdgeNode.Board;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Json;

namespace EdgeNode.Services.Board;

/// <summary>
/// Offers the board to its owner's other devices. Nothing here is marked idempotent, because a call that failed over would read
/// or move something on another board.
/// </summary>
public static class BoardCapabilities
{
    public const string PinList = "experimental.pin.list";
    public const string PinRead = "experimental.pin.read";
    public const string PinSet = "experimental.pin.set";
    public const string PinPulse = "experimental.pin.pulse";
    public const string SensorList = "experimental.sensor.list";
    public const string SensorRead = "experimental.sensor.read";
    public const string Info = "experimental.system.info";
    public const string Identify = "experimental.identify";

    private const double IdentifySeconds = 10;

    /// <summary>Registers what this board can really do, so that routing passes over nodes without pins.</summary>
    public static void Register(CapabilityRegistry registry, NodeBoard board, StateFolder state)
    {
        var plan = board.Plan;
        Offer(registry, Describe(Info, "Board, kernel, uptime, load, memory and disk"), _ => SystemInfo.Read(plan, state));
        if (plan.Pins.Count > 0)
        {
            RegisterPins(registry, board);
        }

        if (plan.Profile != BoardPlan.None || plan.Sensors.Count > 0)
        {
            RegisterSensors(registry, board);
        }

        if (plan.HasLed || plan.Display is not null)
        {
            var identify = Describe(Identify, "Flicker the LED", """ "seconds":{"type":"number","exclusiveMinimum":0,"maximum":600} """);
            Offer(registry, identify, input =>
            {
                var seconds = input.OptionalNumber("seconds") ?? IdentifySeconds;
                board.Identify(TimeSpan.FromSeconds(seconds));
                return new JsonObject { ["seconds"] = seconds };
            });
        }
    }

    private static void RegisterPins(CapabilityRegistry registry, NodeBoard board)
    {
        const string Pin = """ "pin":{"type":"string"} """;
        const string On = """ "on":{"type":"boolean"} """;
        const string Seconds = """ "seconds":{"type":"number","exclusiveMinimum":0,"maximum":86400} """;
        var pins = board.Pins;
        Offer(
            registry,
            Describe(PinList, "The named pins and their states"),
            _ => new JsonObject { ["pins"] = pins.ReadAll().ToJsonArray(BoardJson.Of) });
        Offer(registry, Describe(PinRead, "Read a named pin", Pin, "pin"), input => BoardJson.Of(pins.Read(input.Text("pin"))));
        Offer(
            registry,
            Describe(PinSet, "Switch a named output", $"{Pin},{On}", "pin", "on") with { StopsOnHalt = true },
            input => BoardJson.Of(pins.Set(input.Text("pin"), input.Flag("on"))));
        Offer(
            registry,
            Describe(PinPulse, "Switch a named output for some seconds", $"{Pin},{Seconds}", "pin", "seconds") with { StopsOnHalt = true },
            input => BoardJson.Of(pins.Pulse(input.Text("pin"), TimeSpan.FromSeconds(input.Number("seconds")))));
    }

    private static void RegisterSensors(CapabilityRegistry registry, NodeBoard board)
    {
        // A 1-Wire reading blocks for most of a second, which a link's thread must not.
        void OfferSlow(CapabilityDescriptor descriptor, Func<JsonObject, JsonObject> serve) =>
            registry.Register(descriptor with { MaxConcurrent = 4 }, (call, cancel) => Task.Run(() => new CallResult(serve(call.Input)), cancel));

        OfferSlow(Describe(SensorList, "Read every sensor"), _ => new() { ["sensors"] = board.Sensors.ReadAll().ToJsonArray(BoardJson.Of) });
        OfferSlow(Describe(SensorRead, "Read one sensor", """ "sensor":{"type":"string"} """, "sensor"), input =>
        {
            var reading = board.Sensors.Read(input.Text("sensor"));
            return reading.Problem is null ? BoardJson.Of(reading) : throw new EdgeNodeException(ErrorCodes.InternalError, reading.Problem);
        });
    }

    private static void Offer(CapabilityRegistry registry, CapabilityDescriptor descriptor, Func<JsonObject, JsonObject> serve) =>
        registry.Register(descriptor, (call, _) => Task.FromResult(new CallResult(serve(call.Input))));

    // Unknown members are refused: {"pin":"pump","on":true,"seconds":5} must not switch the pump on for good.
    private static CapabilityDescriptor Describe(string name, string description, string properties = "", params string[] required) =>
        new(name, Trust.Own)
        {
            Description = description,
            BoundToNode = true,
            InputSchema = $$"""
                {"type":"object","properties":{{{properties}}},"required":{{required.ToJsonArray().ToJsonString()}},"additionalProperties":false}
                """,
        };
}
