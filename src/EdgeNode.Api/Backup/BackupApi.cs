namespace EdgeNode.Api;

public static class BackupApi
{
    public static OperationSet All { get; } = new("Node", BackupJson.Default);
}

[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(Nothing))]
internal sealed partial class BackupJson : JsonSerializerContext;
