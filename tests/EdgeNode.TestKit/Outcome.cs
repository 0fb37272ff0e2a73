using System.Text.Json.Nodes;

namespace EdgeNode.TestKit;

/// <summary>How a command ended.</summary>
public sealed record Outcome(int ExitCode, string Out, string Error)
{
    /// <summary>The output of a command that must have succeeded.</summary>
    public string Text => ExitCode == 0 ? Out : throw new InvalidOperationException($"The command failed with {ExitCode}: {Error}");

    public JsonNode Json => JsonNode.Parse(Text, documentOptions: new() { MaxDepth = 256 })!;
}
