using EdgeNode.Board.Gpio;
using EdgeNode.Board.Pins;
using EdgeNode.Board.Sensors;
using EdgeNode.Core.Settings;

namespace EdgeNode.Board.Profiles;

/// <summary>Reads the [pins.NAME] and [sensors.NAME] sections.</summary>
internal static class NamedParts
{
    private const int MostParts = 64;
    private const int LongestName = 32;

    public static List<PinSpec> ReadPins(SettingsTable pins) => ReadEach(pins, "line", "line = 22", (name, table) =>
    {
        var isOutput = table.Choice("mode", "input", "input", "output") == "output";
        var line = LineSetting.Read(table, activeLow: false, isInput: !isOutput);
        var pin = new PinSpec(name, new LineSpec(line.Chip, line.Line ?? 0, line.ActiveLow, line.Pull), isOutput)
        {
            Publish = table.Flag("publish", false),
        };
        string[] misplaced = isOutput ? ["pull", "debounce_ms"] : ["safe", "max_seconds"];
        foreach (var key in misplaced.Where(table.Has))
        {
            table.Reject(key, $"needs mode = \"{(isOutput ? "input" : "output")}\" in the same section.");
        }

        var limit = table.Number("max_seconds", 0, 0, PinBank.LongestPulse.TotalSeconds);
        return pin with
        {
            Safe = table.Choice("safe", "off", "off", "on") == "on",
            Limit = limit > 0 ? TimeSpan.FromSeconds(limit) : null,
            Debounce = TimeSpan.FromMilliseconds(table.Integer("debounce_ms", 20, 0, 10_000)),
        };
    });

    public static List<SensorSpec> ReadSensors(SettingsTable sensors) =>
        ReadEach(sensors, "source", "source = \"cpu-thermal\", as `edgenode sensors` lists it", (name, table) =>
            new SensorSpec(name, table.Text("source", "").Trim())
            {
                Publish = table.Flag("publish", false),
                Interval = TimeSpan.FromSeconds(table.Number("interval_seconds", 60, 0.1, 86_400)),
                MinChange = table.Number("min_change", 0, 0, 1e9),
            });

    private static List<T> ReadEach<T>(SettingsTable parent, string required, string example, Func<string, SettingsTable, T> read)
    {
        var parts = new List<T>();
        foreach (var key in parent.Keys)
        {
            var table = parent.Section(key);
            var part = read(key.ToLowerInvariant(), table);

            // The name becomes part of a topic and of a health code.
            if (key.Length is 0 or > LongestName || !key.All(c => char.IsAsciiLetterOrDigit(c) || c is '_' or '-'))
            {
                parent.Reject(key, $"must be named with up to {LongestName} letters a-z, digits, '_' and '-'.");
            }
            else if (!table.Has(required))
            {
                parent.Reject(key, $"must be a section with its {required}, like: {example}.");
            }
            else if (parts.Count == MostParts)
            {
                parent.Reject(key, $"is one too many: the limit is {MostParts}.");
            }
            else
            {
                parts.Add(part);
            }
        }

        return parts;
    }
}
