namespace EdgeNode.Api;

public static class BoardApi
{
    public static OperationSet All { get; } = new("Board", BoardApiJson.Default);
}

[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(Nothing))]
internal sealed partial class BoardApiJson : JsonSerializerContext;
