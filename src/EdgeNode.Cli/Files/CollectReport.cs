namespace EdgeNode.Cli.Files;

/// <summary>What <c>file collect --json</c> prints.</summary>
internal sealed record CollectReport(long UsedBytes, long QuotaBytes, long FreedBytes) : JsonRecord;
