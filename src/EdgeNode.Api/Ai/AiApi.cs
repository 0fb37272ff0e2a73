namespace EdgeNode.Api;

public static class AiApi
{
    public static OperationSet All { get; } = new("Bus", AiJson.Default);
}

[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(Nothing))]
internal sealed partial class AiJson : JsonSerializerContext;
