namespace EdgeNode.Api;

public static class FilesApi
{
    public static OperationSet All { get; } = new("Files", FilesJson.Default);
}

[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(Nothing))]
internal sealed partial class FilesJson : JsonSerializerContext;
