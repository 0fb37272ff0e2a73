namespace EdgeNode.Api;

public static class NexusApi
{
    public static OperationSet All { get; } = new("Rooms", NexusJson.Default);
}

[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(Nothing))]
internal sealed partial class NexusJson : JsonSerializerContext;
