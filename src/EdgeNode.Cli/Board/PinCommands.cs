using System.CommandLine;

namespace EdgeNode.Cli.Board;

internal sealed class PinCommands
{
    private const double LongestPulseSeconds = 86_400;

    private readonly Argument<string> _pin = CommandKit.Argument("PIN", "Its name in [pins]");
    private readonly Argument<string> _state = CommandKit.Argument("STATE", "on or off");
    private readonly Option<string?> _node = DeviceCall.NodeOption();
    private readonly Option<bool> _queue = CommandKit.Flag("--queue", "Send it as mail, to a node that may be off");

    private readonly Argument<double> _seconds =
        ValueRules.SecondsArgument("How long it leaves its safe state", ValueRules.AboveZero, LongestPulseSeconds);

    public static IEnumerable<Command> All(CommandKit kit) => [new PinCommands().Group(kit)];

    public static string Level(PinInfo pin) => pin.On switch
    {
        true => "on",
        false => "off",
        null => pin.Error ?? "unknown",
    };

    private Command Group(CommandKit kit)
    {
        const string PulseDescription = "Switch an output for a time that the board itself keeps";
        _state.CompletionSources.Add("on", "off");
        var list = kit.Command("list", "List the pins and their states", [_node], ListAsync)
            .WithExamples("edgenode pin list --node shed");
        var read = kit.Command("read", "Print a pin's state: on or off", [_pin, _node], ReadAsync)
            .WithExamples("edgenode pin read door --node shed");
        var set = kit.Command("set", "Switch an output", [_pin, _state, _node, _queue], SetAsync)
            .WithExamples("edgenode pin set light on --node shed", "edgenode pin set light off --node shed --queue");
        var pulse = kit.Command("pulse", PulseDescription, [_pin, _seconds, _node, _queue], PulseAsync)
            .WithExamples("edgenode pin pulse pump 10m --node shed");
        return CommandKit.Group("pin", "Read and switch the pins that the settings name", list, read, set, pulse)
            .Under(Heading.Everyday);
    }

    private async Task ListAsync(Invocation run)
    {
        var output = await DeviceCall.OutputAsync(run, run.Get(_node), DeviceCapabilities.PinList);
        DeviceCall.PrintTable<PinInfo>(
            run,
            output.Array("pins"),
            "The settings name no pin.",
            new("PIN", pin => pin.Pin),
            new("MODE", pin => pin.Mode),
            new("LINE", pin => $"{pin.Line}"),
            new("STATE", Level));
    }

    private async Task ReadAsync(Invocation run)
    {
        var input = new JsonObject { ["pin"] = run.Get(_pin) };
        var output = await DeviceCall.OutputAsync(run, run.Get(_node), DeviceCapabilities.PinRead, input);
        DeviceCall.Print<PinInfo>(run, output, Level);
    }

    private Task SetAsync(Invocation run)
    {
        var on = run.Get(_state).Trim().ToLowerInvariant() switch
        {
            "on" or "true" or "1" => true,
            "off" or "false" or "0" => false,
            _ => throw new UsageException("STATE must be on or off."),
        };
        var input = new JsonObject { ["on"] = on, ["pin"] = run.Get(_pin) };
        return DriveAsync(run, DeviceCapabilities.PinSet, input, period: null);
    }

    private Task PulseAsync(Invocation run)
    {
        var seconds = run.Get(_seconds);
        var input = new JsonObject { ["seconds"] = seconds, ["pin"] = run.Get(_pin) };
        return DriveAsync(run, DeviceCapabilities.PinPulse, input, $" for {seconds} s");
    }

    private async Task DriveAsync(Invocation run, string capability, JsonObject input, string? period)
    {
        if (run.Get(_queue))
        {
            await DeviceCall.QueueAsync(run, run.Get(_node), capability, input);
            return;
        }

        var output = await DeviceCall.OutputAsync(run, run.Get(_node), capability, input);
        DeviceCall.Print<PinInfo>(run, output, pin => $"{pin.Pin} is {Level(pin)}{period}.");
    }
}
