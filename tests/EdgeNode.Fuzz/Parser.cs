using System.Collections;
using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Fuzz.Parsers;

namespace EdgeNode.Fuzz;

/// <summary>One way in for bytes from outside. The fuzzer, the property tests and the recorded messages all go through these.</summary>
/// <param name="Read">Gives the values that matter in the message, or null for a refusal.</param>
/// <param name="Refusal">The one exception that its callers expect, if any. Every other is a bug.</param>
/// <param name="Samples">Good messages as this build writes them, the same bytes each time.</param>
public sealed record Parser(string Name, Func<byte[], object?[]?> Read, Type? Refusal, Func<byte[][]> Samples)
{
    public static IReadOnlyList<Parser> All { get; } =
    [
        .. CoreParsers.All, .. MeshParsers.All, .. CommunityParsers.All, .. MailParsers.All, .. BusParsers.All, .. ServiceParsers.All,
        .. BridgeParsers.All, .. Libp2pParsers.All,
    ];

    public static Parser Named(string name) => All.SingleOrDefault(parser => parser.Name == name)
        ?? throw new ArgumentException($"No parser is named '{name}'. There are: {string.Join(", ", All.Select(parser => parser.Name))}");

    /// <summary>What the message says, as one line, or null when it is refused.</summary>
    public string? Understand(byte[] message)
    {
        try
        {
            return Read(message) is { } values ? Spell(values) : null;
        }
        catch (Exception error) when (Refusal?.IsInstanceOfType(error) == true)
        {
            return null;
        }
    }

    /// <summary>Fails on a broken promise, with an exception that no parser may refuse with.</summary>
    internal static void Require(bool holds, string promise)
    {
        if (!holds)
        {
            throw new InvalidProgramException($"Broken: {promise}.");
        }
    }

    internal static string Text(byte[] bytes) => Encoding.UTF8.GetString(bytes);

    internal static byte[][] Utf8(params object[] values) => [.. values.Select(value => Encoding.UTF8.GetBytes(value.ToString()!))];

    private static string Spell(object? value) => value switch
    {
        null => "nil",
        string text => text,
        byte[] bytes => Convert.ToHexStringLower(bytes),
        ReadOnlyMemory<byte> bytes => Convert.ToHexStringLower(bytes.Span),
        JsonNode json => Text(json.ToUtf8()),
        Enum number => number.ToString("D"),
        IEnumerable items => $"[{string.Join(", ", items.Cast<object?>().Select(Spell))}]",
        _ => Convert.ToString(value, CultureInfo.InvariantCulture)!,
    };
}
