using System.Text.Json;
using EdgeNode.Core.Storage;

namespace EdgeNode.Daemon.Machine.Boot;

/// <summary>What the board remembers of the boot partition's settings. Only root can read it.</summary>
/// <param name="Stamp">Tells whether the file was saved again since it was imported.</param>
internal sealed record BootRecord(string? Stamp, IReadOnlyDictionary<string, string> Secrets)
{
    private const int Version = 1;

    /// <summary>A missing or damaged record is an empty one: the import then names each secret that must be typed again.</summary>
    public static BootRecord Load(string path)
    {
        try
        {
            if (File.Exists(path) && JsonNode.Parse(File.ReadAllBytes(path)) is JsonObject record && record["secrets"] is JsonObject secrets)
            {
                return new BootRecord(record["stamp"]?.ToString(), secrets.ToDictionary(secret => secret.Key, secret => $"{secret.Value}"));
            }
        }
        catch (JsonException)
        {
        }

        return new BootRecord(null, new Dictionary<string, string>());
    }

    public void Save(string path)
    {
        var secrets = new JsonObject(Secrets.Select(secret => KeyValuePair.Create(secret.Key, (JsonNode?)secret.Value)));
        SystemSetup.Put(path, new JsonObject { ["version"] = Version, ["stamp"] = Stamp, ["secrets"] = secrets }.ToJsonString(), AtomicFile.Private);
    }
}
