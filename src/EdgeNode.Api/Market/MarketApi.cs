namespace EdgeNode.Api;

public static class MarketApi
{
    public static OperationSet All { get; } = new("Market", MarketJson.Default);
}

[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(Nothing))]
internal sealed partial class MarketJson : JsonSerializerContext;
