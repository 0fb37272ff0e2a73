namespace EdgeNode.Api;

public static class MailApi
{
    public static OperationSet All { get; } = new("Mail", MailJson.Default);
}

[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(Nothing))]
internal sealed partial class MailJson : JsonSerializerContext;
