namespace EdgeNode.Cli.Community;

internal sealed record ResetResult(string Id, string Name, string FormerId, long Told) : JsonRecord;

internal sealed record RootExportResult(string? Community, bool RootKey, string File) : JsonRecord;
