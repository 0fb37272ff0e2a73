using System.Text.Json.Serialization;

namespace EdgeNode.Cli.Node;

internal sealed record SettingsText(string Text);

[JsonSourceGenerationOptions(
    GenerationMode = JsonSourceGenerationMode.Metadata, PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower)]
[JsonSerializable(typeof(SettingsText))]
internal sealed partial class SettingsJson : JsonSerializerContext;
