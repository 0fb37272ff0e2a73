using System.Text.Json.Serialization;

namespace EdgeNode.Cli.Files;

/// <summary>What <c>file collect --json</c> prints.</summary>
internal sealed record CollectReport(long UsedBytes, long QuotaBytes, long FreedBytes);

[JsonSourceGenerationOptions(
    GenerationMode = JsonSourceGenerationMode.Metadata,
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower)]
[JsonSerializable(typeof(CollectReport))]
internal sealed partial class CollectReportJson : JsonSerializerContext;
