namespace EdgeNode.Api;

public static class TopicsApi
{
    public static OperationSet All { get; } = new("Node", TopicsJson.Default);
}

[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(Nothing))]
internal sealed partial class TopicsJson : JsonSerializerContext;
