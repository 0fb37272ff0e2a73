using System.Text.Json.Serialization;

namespace EdgeNode.Cli.Community;

internal sealed record ResetResult(string Id, string Name, string FormerId, long Told);

internal sealed record RootExportResult(string? Community, bool RootKey, string File);

[JsonSourceGenerationOptions(
    GenerationMode = JsonSourceGenerationMode.Metadata, PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower)]
[JsonSerializable(typeof(ResetResult))]
[JsonSerializable(typeof(RootExportResult))]
internal sealed partial class CommunityResults : JsonSerializerContext;
