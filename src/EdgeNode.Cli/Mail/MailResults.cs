using System.Text.Json.Serialization;

namespace EdgeNode.Cli.Mail;

internal sealed record SavedAttachment(string Path, long SizeBytes);

internal sealed record WorkerResult(long Handled);

[JsonSourceGenerationOptions(
    GenerationMode = JsonSourceGenerationMode.Metadata, PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower)]
[JsonSerializable(typeof(SavedAttachment))]
[JsonSerializable(typeof(WorkerResult))]
internal sealed partial class MailResults : JsonSerializerContext;
