namespace EdgeNode.Api;

public static class BridgesApi
{
    public static OperationSet All { get; } = new("Bridges", BridgesJson.Default);
}

[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(Nothing))]
internal sealed partial class BridgesJson : JsonSerializerContext;
