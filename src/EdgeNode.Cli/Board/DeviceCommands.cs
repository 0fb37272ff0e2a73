using System.CommandLine;
using EdgeNode.Core.Text;
using EdgeNode.Services.Board;

namespace EdgeNode.Cli.Board;

internal static class DeviceCommands
{
    public static Command Sensors(CommandKit kit)
    {
        var (name, node) = (CommandKit.OptionalArgument("NAME", "One sensor"), DeviceCall.NodeOption());
        return kit.Command("sensors", "Read the board's sensors", [name, node], async run =>
        {
            if (run.Get(name) is { } one)
            {
                var sensor = await DeviceCall.OutputAsync(run, run.Get(node), BoardCapabilities.SensorRead, new JsonObject { ["sensor"] = one });
                run.Print(sensor, () => Reading(sensor));
                return;
            }

            run.PrintTable(
                (await DeviceCall.OutputAsync(run, run.Get(node), BoardCapabilities.SensorList)).Array("sensors"),
                "The kernel offers no sensor there.",
                ("SENSOR", sensor => sensor.Text("sensor")),
                ("READING", Reading));
        });
    }

    public static Command Info(CommandKit kit)
    {
        var node = DeviceCall.NodeOption();
        return kit.Command("info", "Show a device's model, load, memory and disk", [node], async run =>
        {
            var info = await DeviceCall.OutputAsync(run, run.Get(node), BoardCapabilities.Info);
            string? Free(string what) => (info.OptionalInteger($"{what}_available_bytes"), info.OptionalInteger($"{what}_total_bytes")) is ({ } free, { } total)
                ? $"{Human.Size(free)} free of {Human.Size(total)}"
                : null;
            run.Print(info, () => Table.Align(
            [
                ["Model", info.Text("model")],
                ["System", $"Linux {info.Text("kernel")} on {info.Text("architecture")}, up for {Human.Duration(info.Number("uptime_seconds"))}"],
                ["EdgeNode", info.Text("version")],
                ["Load", info.OptionalNumber("load") is { } load ? $"{load:0.00} on {info.Integer("cpus")} CPUs" : null],
                ["Memory", Free("memory")],
                ["Disk", Free("disk")],
            ]));
        });
    }

    public static Command Identify(CommandKit kit)
    {
        var (named, node) = (CommandKit.OptionalArgument("NODE", "Another of your devices"), DeviceCall.NodeOption());
        var seconds = ValueRules.SecondsOption("--seconds", "How long; 10 by default", ValueRules.AboveZero, 600);
        return kit.Command("identify", "Flicker a board's LED, to tell it from the others", [named, node, seconds], async run =>
        {
            var input = run.Get(seconds) is { } typed ? new JsonObject { ["seconds"] = typed } : null;
            var output = await DeviceCall.OutputAsync(run, run.Get(named) ?? run.Get(node), BoardCapabilities.Identify, input);
            run.Print(output, () => $"Its LED flickers for {output.Number("seconds")} s.");
        });
    }

    private static string Reading(JsonNode sensor) =>
        sensor.OptionalNumber("value") is { } value ? $"{value} {sensor.OptionalText("unit")}".TrimEnd() : sensor.OptionalText("error") ?? "unknown";
}
