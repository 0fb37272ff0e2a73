namespace EdgeNode.Api;

public static class CommunityApi
{
    public static OperationSet All { get; } = new("Community", CommunityJson.Default);
}

[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(Nothing))]
internal sealed partial class CommunityJson : JsonSerializerContext;
