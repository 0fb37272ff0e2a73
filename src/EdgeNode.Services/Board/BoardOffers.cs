using System.Text.Json.Nodes;
using EdgeNode.Board;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Lifetime;

namespace EdgeNode.Services.Board;

/// <summary>
/// Offers the board to its owner's other devices: only what it can really do, so that routing passes over nodes without
/// pins. Nothing is marked idempotent, because a call that failed over would read or move something on another board.
/// </summary>
internal sealed class BoardOffers(CapabilityRegistry registry, NodeBoard board, StateFolder state) : IPart
{
    private const double IdentifySeconds = 10;
    private const string PinField = """ "pin":{"type":"string"} """;
    private const string OnField = """ "on":{"type":"boolean"} """;
    private const string SensorField = """ "sensor":{"type":"string"} """;
    private const string PulseField = """ "seconds":{"type":"number","exclusiveMinimum":0,"maximum":86400} """;
    private const string FlickerField = """ "seconds":{"type":"number","exclusiveMinimum":0,"maximum":600} """;

    private readonly List<Registration> _pins = [];
    private readonly List<Registration> _sensors = [];
    private readonly List<Registration> _identify = [];

    public void Attach()
    {
        Register();

        // The bus starts before the board, and a queued call that it finds waiting gets only one try.
        board.OpenPins();
    }

    /// <summary>Registers what the plan has, now and after each reload.</summary>
    public void Register()
    {
        var info = Reading(BoardCapabilities.Info, "Board, kernel, uptime, load, memory and disk");
        Offer(info, _ => SystemInfo.Read(board.Plan, state));
        board.PlanChanged += FollowPlan;
        FollowPlan();
    }

    /// <summary>A group that is still wanted stays registered, so it is on offer throughout a reload.</summary>
    private static void Follow(List<Registration> group, bool wanted, Func<Registration[]> offer)
    {
        if (!wanted)
        {
            group.ForEach(registration => registration.Dispose());
            group.Clear();
        }
        else if (group.Count == 0)
        {
            group.AddRange(offer());
        }
    }

    // Unknown members are refused: {"pin":"pump","on":true,"seconds":5} must not switch the pump on for good.
    private static CapabilityDescriptor Describe(string name, string description, string fields, string[] required)
    {
        var names = required.ToJsonArray().ToJsonString();
        return new CapabilityDescriptor(name, Trust.Own)
        {
            Description = description,
            BoundToNode = true,
            InputSchema = $$"""
                {"type":"object","properties":{{{fields}}},"required":{{names}},"additionalProperties":false}
                """,
        };
    }

    private static CapabilityDescriptor Reading(
        string name, string description, string fields = "", params string[] required) =>
        Describe(name, description, fields, required) with { Effect = CapabilityEffect.Read };

    private static CapabilityDescriptor Driving(string name, string description, string field, string required) =>
        Describe(name, description, $"{PinField},{field}", ["pin", required]) with { StopsOnHalt = true };

    private void FollowPlan()
    {
        var plan = board.Plan;
        Follow(_pins, plan.Pins.Count > 0, OfferPins);
        Follow(_sensors, plan.Profile != BoardPlan.None || plan.Sensors.Count > 0, OfferSensors);
        Follow(_identify, plan.HasLed || plan.Display is not null, OfferIdentify);
    }

    private Registration[] OfferPins() =>
    [
        Offer(
            Reading(BoardCapabilities.PinList, "The named pins and their states"),
            _ => new JsonObject { ["pins"] = board.Pins.ReadAll().ToJsonArray(BoardJson.Of) }),
        Offer(
            Reading(BoardCapabilities.PinRead, "Read a named pin", PinField, "pin"),
            input => BoardJson.Of(board.Pins.Read(input.Text("pin")))),
        Offer(
            Driving(BoardCapabilities.PinSet, "Switch a named output", OnField, "on"),
            input => BoardJson.Of(board.Pins.Set(input.Text("pin"), input.Flag("on")))),
        Offer(
            Driving(BoardCapabilities.PinPulse, "Switch a named output for some seconds", PulseField, "seconds"),
            input => BoardJson.Of(board.Pins.Pulse(input.Text("pin"), TimeSpan.FromSeconds(input.Number("seconds"))))),
    ];

    private Registration[] OfferSensors() =>
    [
        OfferSlow(
            Reading(BoardCapabilities.SensorList, "Read every sensor"),
            _ => new JsonObject { ["sensors"] = board.Sensors.ReadAll().ToJsonArray(BoardJson.Of) }),
        OfferSlow(Reading(BoardCapabilities.SensorRead, "Read one sensor", SensorField, "sensor"), ReadSensor),
    ];

    private Registration[] OfferIdentify() =>
        [Offer(Describe(BoardCapabilities.Identify, "Flicker the LED", FlickerField, []), Identify)];

    private JsonObject ReadSensor(JsonObject input)
    {
        var reading = board.Sensors.Read(input.Text("sensor"));
        if (reading.Problem is not null)
        {
            throw new EdgeNodeException(ErrorCodes.InternalError, reading.Problem);
        }

        return BoardJson.Of(reading);
    }

    private JsonObject Identify(JsonObject input)
    {
        var seconds = input.OptionalNumber("seconds") ?? IdentifySeconds;
        board.Identify(TimeSpan.FromSeconds(seconds));
        return new JsonObject { ["seconds"] = seconds };
    }

    private Registration Offer(CapabilityDescriptor descriptor, Func<JsonObject, JsonObject> serve) =>
        registry.Register(descriptor, (call, _) => Task.FromResult(new CallResult(serve(call.Input))));

    /// <summary>A 1-Wire reading blocks for most of a second, which a link's thread must not.</summary>
    private Registration OfferSlow(CapabilityDescriptor descriptor, Func<JsonObject, JsonObject> serve) =>
        registry.Register(
            descriptor with { MaxConcurrent = 4 },
            (call, cancel) => Task.Run(() => new CallResult(serve(call.Input)), cancel));
}
