using System.Text.Json;

namespace EdgeNode.Fuzz;

/// <summary>A message that some build wrote, and what it meant. Every later build must read the same in it.</summary>
public sealed record Recording(string Parser, byte[] Message, string Meaning)
{
    private static readonly JsonSerializerOptions Options = new(JsonSerializerDefaults.Web)
    {
        WriteIndented = true,
        Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    /// <summary>What this build writes.</summary>
    public static IEnumerable<Recording> Current => Fuzz.Parser.All.SelectMany(parser => parser.Samples().Select(message =>
        new Recording(parser.Name, message, parser.Understand(message) ?? throw new InvalidOperationException($"{parser.Name} refuses its own sample."))));

    public static List<Recording> Load(string path) => JsonSerializer.Deserialize<List<Recording>>(File.ReadAllBytes(path), Options)!;

    /// <summary>Adds what this build writes differently, and removes nothing.</summary>
    public static void AddCurrent(string path)
    {
        var all = Load(path).Concat(Current).DistinctBy(item => (item.Parser, Convert.ToHexString(item.Message))).OrderBy(item => item.Parser, StringComparer.Ordinal);
        File.WriteAllText(path, JsonSerializer.Serialize(all, Options) + "\n");
    }
}
