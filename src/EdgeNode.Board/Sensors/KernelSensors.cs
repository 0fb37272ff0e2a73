using System.Globalization;

namespace EdgeNode.Board.Sensors;

/// <summary>Finds what the kernel's thermal, hwmon, IIO and 1-Wire drivers measure, and converts it to everyday units.</summary>
internal static class KernelSensors
{
    private const string Celsius = "°C";

    // The prefix of a channel's files, and the factor from the kernel's unit to ours.
    private static readonly (string Kind, string Unit, double Factor)[] HwmonKinds =
    [
        ("temp", Celsius, 1e-3), ("humidity", "%", 1e-3), ("in", "V", 1e-3), ("curr", "A", 1e-3),
        ("power", "W", 1e-6), ("energy", "J", 1e-6), ("fan", "rpm", 1),
    ];

    private static readonly (string Kind, string Unit, double Factor)[] IioKinds =
    [
        ("temp", Celsius, 1e-3), ("humidityrelative", "%", 1e-3), ("pressure", "hPa", 10), ("voltage", "V", 1e-3),
        ("current", "A", 1e-3), ("power", "W", 1e-3), ("illuminance", "lx", 1), ("distance", "m", 1), ("resistance", "Ω", 1),
        ("accel", "m/s²", 1), ("anglvel", "rad/s", 1), ("magn", "G", 1), ("concentration", "ppm", 1e4), ("massconcentration", "µg/m³", 1),
    ];

    // DS18S20, DS1822, DS18B20, DS1825 and DS28EA00.
    private static readonly string[] ThermometerFamilies = ["10-", "22-", "28-", "3b-", "42-"];

    public static List<Sensor> Find(string sys) =>
    [
        .. Named(sys, "class/thermal", "thermal_zone*", "type").Select(zone => Thermal(zone.Folder, zone.Name)),
        .. Named(sys, "class/hwmon", "hwmon*", "name").SelectMany(chip => Hwmon(chip.Folder, chip.Name)),
        .. Named(sys, "bus/iio/devices", "iio:device*", "name").SelectMany(chip => Iio(chip.Folder, chip.Name)),
        .. Entries(Path.Combine(sys, "bus/w1/devices"), "*-*").Where(IsThermometer).Select(OneWire),
    ];

    private static Sensor Thermal(string folder, string name) => new(name, Celsius, () => Number(Path.Combine(folder, "temp")) / 1000);

    private static IEnumerable<Sensor> Hwmon(string folder, string chip)
    {
        foreach (var file in Entries(folder, "*_input"))
        {
            var channel = Path.GetFileName(file)[..^"_input".Length];
            if (Array.Find(HwmonKinds, known => known.Kind == KindOf(channel)) is { Kind: not null } kind)
            {
                yield return new Sensor($"{chip}.{channel}", kind.Unit, () => Number(file) * kind.Factor);
            }
        }
    }

    private static IEnumerable<Sensor> Iio(string folder, string chip)
    {
        var files = Entries(folder, "in_*_input").Concat(Entries(folder, "in_*_raw")).Select(file => Path.GetFileName(file));
        foreach (var channel in files.Select(file => file["in_".Length..file.LastIndexOf('_')]).Distinct())
        {
            var kind = Array.Find(IioKinds, known => known.Kind == KindOf(channel));

            // A scale or an offset belongs to one channel, or to all of its kind.
            string? Attribute(string name) =>
                new[] { channel, KindOf(channel) }.Select(owner => Path.Combine(folder, $"in_{owner}_{name}")).FirstOrDefault(File.Exists);

            var processed = Path.Combine(folder, $"in_{channel}_input");
            var (scale, offset) = (Attribute("scale"), Attribute("offset"));
            var isProcessed = File.Exists(processed);
            var (unit, factor) = kind.Kind is not null && (isProcessed || scale is not null) ? (kind.Unit, kind.Factor) : ("", 1);
            yield return new Sensor($"{chip}.{channel}", unit, () => factor * (isProcessed
                ? Number(processed)
                : (Number(Path.Combine(folder, $"in_{channel}_raw")) + (offset is null ? 0 : Number(offset))) * (scale is null ? 1 : Number(scale))));
        }
    }

    private static bool IsThermometer(string folder) =>
        ThermometerFamilies.Any(family => Path.GetFileName(folder).StartsWith(family, StringComparison.Ordinal));

    private static Sensor OneWire(string folder) => new(Path.GetFileName(folder), Celsius, () =>
    {
        // Two lines, each starting with the nine bytes read: "... : crc=57 YES" and "... t=23125".
        var lines = File.ReadAllLines(Path.Combine(folder, "w1_slave"));
        if (lines is not [var check, var value] || !check.EndsWith("YES", StringComparison.Ordinal))
        {
            throw new IOException("its checksum is wrong. Check the wires and the 4.7 kΩ pull-up resistor.");
        }

        // A line held low reads as zeros, whose checksum is right. 85 °C with 0c in the seventh byte is the value at power-on.
        var bytes = check.Split(' ');
        return bytes is ["00", "00", "00", "00", "00", "00", "00", "00", ..] or ["50", "05", _, _, _, _, "0c", ..]
            ? throw new IOException("it made no measurement. Check its power supply.")
            : Parse(value[(value.LastIndexOf('=') + 1)..]) / 1000;
    });

    /// <summary>Devices by their driver's name, since their numbers change from boot to boot. A second of a name gets "-2".</summary>
    private static IEnumerable<(string Folder, string Name)> Named(string sys, string parent, string pattern, string nameFile)
    {
        var seen = new Dictionary<string, int>();
        foreach (var folder in Entries(Path.Combine(sys, parent), pattern).OrderBy(BusAddress, StringComparer.Ordinal))
        {
            string name;
            try
            {
                name = File.ReadAllText(Path.Combine(folder, nameFile)).Trim();
            }
            catch (Exception e) when (e is IOException or UnauthorizedAccessException)
            {
                name = Path.GetFileName(folder);
            }

            name = string.Concat(name.Select(c => char.IsAsciiLetterOrDigit(c) || c == '_' ? char.ToLowerInvariant(c) : '-'));
            var count = seen[name] = seen.GetValueOrDefault(name) + 1;
            yield return (folder, count == 1 ? name : $"{name}-{count}");
        }
    }

    // The link names the bus and the address, so two chips of one kind keep their order whichever is probed first.
    private static string BusAddress(string folder) => new DirectoryInfo(folder).LinkTarget ?? folder;

    private static string[] Entries(string folder, string pattern)
    {
        try
        {
            return Directory.Exists(folder) ? [.. Directory.GetFileSystemEntries(folder, pattern).Order(StringComparer.Ordinal)] : [];
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }

    private static string KindOf(string channel) => string.Concat(channel.TakeWhile(char.IsAsciiLetter));

    private static double Number(string file) => Parse(File.ReadAllText(file));

    private static double Parse(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && double.IsFinite(number)
            ? number
            : throw new IOException("its driver gave no number. Check the wires and the kernel's log.");
}
