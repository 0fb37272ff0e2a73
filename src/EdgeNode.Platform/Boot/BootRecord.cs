using System.Text.Json;
using System.Text.Json.Nodes;
using EdgeNode.Core.Storage;

namespace EdgeNode.Platform.Boot;

/// <summary>What the board remembers of the boot partition's settings. Only root can read it.</summary>
/// <param name="Stamp">Tells whether the file was saved again since it was imported.</param>
internal sealed record BootRecord(string? Stamp, IReadOnlyDictionary<string, string> Secrets)
{
    private const int Version = 1;

    /// <summary>
    /// A missing or damaged record is an empty one: the import then names each secret that must be typed again.
    /// </summary>
    public static BootRecord Load(string path)
    {
        if (TryParse(path) is not JsonObject record || record["secrets"] is not JsonObject secrets)
        {
            return new BootRecord(null, new Dictionary<string, string>());
        }

        var values = secrets.ToDictionary(secret => secret.Key, secret => $"{secret.Value}");
        return new BootRecord(record["stamp"]?.ToString(), values);
    }

    public void Save(string path)
    {
        var secrets = new JsonObject();
        foreach (var (key, value) in Secrets)
        {
            secrets[key] = value;
        }

        var record = new JsonObject { ["version"] = Version, ["stamp"] = Stamp, ["secrets"] = secrets };
        SystemSetup.Put(path, record.ToJsonString(), AtomicFile.Private);
    }

    private static JsonNode? TryParse(string path)
    {
        try
        {
            return File.Exists(path) ? JsonNode.Parse(File.ReadAllBytes(path)) : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
