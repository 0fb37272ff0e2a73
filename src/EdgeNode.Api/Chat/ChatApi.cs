namespace EdgeNode.Api;

public static class ChatApi
{
    public static OperationSet All { get; } = new("Mail", ChatJson.Default);
}

[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(Nothing))]
internal sealed partial class ChatJson : JsonSerializerContext;
