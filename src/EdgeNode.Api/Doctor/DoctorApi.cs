namespace EdgeNode.Api;

public static class DoctorApi
{
    public static OperationSet All { get; } = new("Node", DoctorJson.Default);
}

[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(Nothing))]
internal sealed partial class DoctorJson : JsonSerializerContext;
