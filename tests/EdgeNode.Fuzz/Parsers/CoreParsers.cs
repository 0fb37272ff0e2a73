using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Settings;
using EdgeNode.Core.Text;
using EdgeNode.Nexus;
using static EdgeNode.Fuzz.Parser;

namespace EdgeNode.Fuzz.Parsers;

internal static class CoreParsers
{
    public static IEnumerable<Parser> All =>
    [
        new("canonical-json", Canonical, typeof(EdgeNodeException), () => Utf8(
            """{"b":[1,-0.0,2.50,1e21,1.23456789e-7,123456789012345678901234567890],"a":"é\n\ud83d\ude00\u007f","":{"z":null,"y":true}}""")),
        new("node-id", bytes => NodeId.TryParse(Text(bytes), out var id) ? [id.Hex] : null, null, () => Utf8(Sample.Shed.Id)),
        new("settings", Settings, typeof(EdgeNodeException), () => Utf8(
            "\ufeff# Rooms\r\n[nexus]\r\nenabled = true\r\nrate_limit = 0x10\r\nrooms = [\"general\", 'shed']\r\nsignaling = \"http://study.example:6777\"\r\n")),
    ];

    private static object?[] Canonical(byte[] bytes)
    {
        var json = StrictJson.Parse(bytes);
        return [.. Enum.GetValues<JsonForm>().Select(form =>
        {
            var written = CanonicalJson.Encode(json, form);
            try
            {
                Require(written.SequenceEqual(CanonicalJson.Encode(StrictJson.Parse(written), form)), $"the {form} form is its own canonical form");
            }
            catch (EdgeNodeException)
            {
                Require(false, $"the {form} form can be read back");
            }

            return Text(written);
        })];
    }

    private static object?[] Settings(byte[] bytes)
    {
        var file = SettingsFile.Parse(SavedText.Decode(bytes), environment: _ => null);
        var nexus = NexusSettings.Read(file.Root.Section("nexus"), System.Net.IPAddress.Loopback);
        file.Validate();
        _ = nexus.Signaling?.IdnHost;
        return [nexus.Enabled, nexus.RateLimit, nexus.Rooms, nexus.Signaling];
    }
}
