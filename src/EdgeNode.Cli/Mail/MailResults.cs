namespace EdgeNode.Cli.Mail;

internal sealed record SavedAttachment(string Path, long SizeBytes) : JsonRecord;

internal sealed record WorkerResult(long Handled) : JsonRecord;
