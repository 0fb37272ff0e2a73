using System.Text.Json.Nodes;
using EdgeNode.Core.Settings;

namespace EdgeNode.Platform.Boot;

/// <summary>
/// Takes secrets out of a settings text and puts them back. A marker holds each one's place, so the file can be edited
/// again.
/// </summary>
internal static class BootSecrets
{
    public const string Marker = "(stored on the board)";

    /// <summary>
    /// The values that the effective settings hide, whichever feature they belong to, and URLs that hold a password.
    /// </summary>
    public static Dictionary<string, string> Find(string text, JsonObject effective) => TomlString.FindAll(text)
        .Where(found => found.Value.Length > 0 && (IsHidden(found, effective) || HasCredentials(found.Value)))
        .ToDictionary(found => found.Key, found => found.Value);

    public static string Remove(string text, IReadOnlyCollection<string> keys) =>
        TomlString.Replace(text, found => keys.Contains(found.Key) ? Marker : null);

    public static string Restore(string text, string fileName, IReadOnlyDictionary<string, string> stored) =>
        TomlString.Replace(text, found => found.Value == Marker ? StoredValue(found, fileName, stored) : null);

    private static string StoredValue(TomlString found, string fileName, IReadOnlyDictionary<string, string> stored) =>
        stored.GetValueOrDefault(found.Key) ?? throw new EdgeNodeException(
            ErrorCodes.BadSettings,
            $"{fileName}, line {found.Line}: this board has no stored '{found.Key}'. Type it in place of {Marker}.");

    private static bool IsHidden(TomlString found, JsonObject effective)
    {
        JsonNode? shown = effective;
        foreach (var name in found.Path)
        {
            shown = Child(shown, name);
        }

        return shown is JsonValue value && value.ToString() == SettingsTable.Hidden;
    }

    private static JsonNode? Child(JsonNode? section, string name) => (section as JsonObject)
        ?.FirstOrDefault(entry => entry.Key.Equals(name, StringComparison.OrdinalIgnoreCase))
        .Value;

    private static bool HasCredentials(string value) =>
        value.Contains("://", StringComparison.Ordinal)
        && Uri.TryCreate(value.Trim(), UriKind.Absolute, out var url)
        && url.UserInfo.Length > 0;
}
