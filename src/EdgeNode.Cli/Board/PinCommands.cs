using System.CommandLine;
using EdgeNode.Services.Board;

namespace EdgeNode.Cli.Board;

internal static class PinCommands
{
    public static Command Pin(CommandKit kit) =>
        CommandKit.Group("pin", "Read and switch the pins that the settings name", List(kit), Read(kit), Set(kit), Pulse(kit));

    public static string Level(JsonNode? pin) => pin.OptionalFlag("on") switch { true => "on", false => "off", null => pin.OptionalText("error") ?? "unknown" };

    private static Argument<string> PinName() => CommandKit.Argument("PIN", "Its name in [pins]");

    private static Command List(CommandKit kit)
    {
        var node = DeviceCall.NodeOption();
        return kit.Command("list", "List the pins and their states", [node], async run => run.PrintTable(
            (await DeviceCall.OutputAsync(run, run.Get(node), BoardCapabilities.PinList)).Array("pins"),
            "The settings name no pin.",
            ("PIN", pin => pin.Text("pin")),
            ("MODE", pin => pin.Text("mode")),
            ("LINE", pin => $"{pin.Integer("line")}"),
            ("STATE", Level)));
    }

    private static Command Read(CommandKit kit)
    {
        var (name, node) = (PinName(), DeviceCall.NodeOption());
        return kit.Command("read", "Print a pin's state: on or off", [name, node], async run =>
        {
            var pin = await DeviceCall.OutputAsync(run, run.Get(node), BoardCapabilities.PinRead, new JsonObject { ["pin"] = run.Get(name) });
            run.Print(pin, () => Level(pin));
        });
    }

    private static Command Set(CommandKit kit)
    {
        var state = CommandKit.Argument("STATE", "on or off");
        return Driving(kit, "set", "Switch an output", BoardCapabilities.PinSet, state, run => new JsonObject
        {
            ["on"] = run.Get(state).Trim().ToLowerInvariant() switch
            {
                "on" or "true" or "1" => true,
                "off" or "false" or "0" => false,
                _ => throw new UsageException("STATE must be on or off."),
            },
        });
    }

    private static Command Pulse(CommandKit kit)
    {
        var seconds = ValueRules.SecondsArgument("How long it leaves its safe state", ValueRules.AboveZero, 86_400);
        return Driving(kit, "pulse", "Switch an output for a time that the board itself keeps", BoardCapabilities.PinPulse, seconds, run =>
            new JsonObject { ["seconds"] = run.Get(seconds) });
    }

    private static Command Driving(CommandKit kit, string verb, string description, string capability, Argument value, Func<Invocation, JsonObject> read)
    {
        var (name, node) = (PinName(), DeviceCall.NodeOption());
        var queue = CommandKit.Flag("--queue", "Send it as mail, to a node that may be off");
        return kit.Command(verb, description, [name, value, node, queue], async run =>
        {
            var input = read(run);
            input["pin"] = run.Get(name);
            if (run.Get(queue))
            {
                await DeviceCall.QueueAsync(run, run.Get(node), capability, input);
                return;
            }

            var period = input.OptionalNumber("seconds") is { } seconds ? $" for {seconds} s" : null;
            var pin = await DeviceCall.OutputAsync(run, run.Get(node), capability, input);
            run.Print(pin, () => $"{pin.Text("pin")} is {Level(pin)}{period}.");
        });
    }
}
