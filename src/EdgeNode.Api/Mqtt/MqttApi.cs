namespace EdgeNode.Api;

public static class MqttApi
{
    public static OperationSet All { get; } = new("Bridges", MqttJson.Default);
}

[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(Nothing))]
internal sealed partial class MqttJson : JsonSerializerContext;
