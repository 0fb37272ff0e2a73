namespace EdgeNode.Api;

public static class RagApi
{
    public static OperationSet All { get; } = new("Search", RagJson.Default);
}

[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(Nothing))]
internal sealed partial class RagJson : JsonSerializerContext;
