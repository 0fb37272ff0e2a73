namespace EdgeNode.Api;

public static class BusApi
{
    public static OperationSet All { get; } = new("Bus", BusJson.Default);
}

[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(Nothing))]
internal sealed partial class BusJson : JsonSerializerContext;
