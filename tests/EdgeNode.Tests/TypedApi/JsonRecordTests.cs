using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using EdgeNode.Api;
using EdgeNode.Core;
using EdgeNode.Platform.Backup;

namespace EdgeNode.Tests.TypedApi;

public sealed class JsonRecordTests
{
    /// <summary>System.Text.Json by reflection, which shares no code with the generated shapes.</summary>
    private static readonly JsonSerializerOptions Model = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower) },
    };

    private static IEnumerable<Type> Records =>
        from project in (string[])["Api", "Platform", "Daemon", "Cli"]
        from type in Assembly.Load($"EdgeNode.{project}").GetTypes()
        where type.BaseType == typeof(JsonRecord)
        select type;

    [Fact]
    public void Every_record_is_written_as_the_model_writes_it_and_is_read_back()
    {
        var random = new Random(7);
        foreach (var type in Records.Except([typeof(QueuedCallInfo)]))
        {
            RuntimeHelpers.RunModuleConstructor(type.Module.ModuleHandle);
            for (var round = 0; round < 10; round++)
            {
                var record = Sample(type, random);
                var json = ApiJson.ToUtf8(record);

                Assert.Equal(JsonSerializer.SerializeToNode(record, type, Model)!.ToJsonString(), JsonNode.Parse(json)!.ToJsonString());
                Assert.Equal(json, ApiJson.ToUtf8(ApiJson.FromUtf8(json, type)));
            }
        }
    }

    [Fact]
    public void Every_request_and_answer_can_be_read()
    {
        var types = ApiCatalog.Operations.SelectMany(operation => (Type?[])[operation.RequestType, operation.AnswerType]);

        Assert.DoesNotContain(types.OfType<Type>(), type => JsonShape.Of(type) is null && !type.IsAssignableTo(typeof(JsonNode)));
    }

    [Theory]
    [InlineData("""{"to":"a","partial":null,"ttl_seconds":null,"later":[1]}""", null)]
    [InlineData("""{"to":"a","attachments":[5.0,1e2]}""", null)]
    [InlineData("{}", "'to' must be a string.")]
    [InlineData("""{"to":null}""", "'to' must be a string.")]
    [InlineData("""{"to":7}""", "'to' must be a string.")]
    [InlineData("""{"to":"a","partial":"true"}""", "'partial' must be true or false.")]
    [InlineData("""{"to":"a","ttl_seconds":"1"}""", "'ttl_seconds' must be a number.")]
    [InlineData("""{"to":"a","bodies":["b",null]}""", "'bodies' must be an array in which each item is a string.")]
    [InlineData("""{"to":"a","attachments":[1.5]}""", "'attachments' must be an array in which each item is an integer.")]
    [InlineData("""{"to":"a","attachments":[1e30]}""", "'attachments' must be an array in which each item is an integer.")]
    [InlineData("[]", "Expected an object.")]
    public void Reading_names_the_field_that_is_wrong(string json, string? message)
    {
        var failure = Record.Exception(() => ApiJson.FromUtf8<SendRequest>(Encoding.UTF8.GetBytes(json)));

        Assert.Equal(message, failure?.Message);
    }

    [Fact]
    public void A_backups_entry_with_a_repeated_field_is_refused()
    {
        var json = """{"name":"store","size":1,"size":2}"""u8.ToArray();

        Assert.Throws<EdgeNodeException>(() => BackupEntry.Parse(json));
    }

    [Fact]
    public void Fields_that_a_record_does_not_name_are_kept_where_it_has_room_for_them()
    {
        var json = ApiJson.ToNode(Sample(typeof(DocumentInfo), new Random(1))!);
        json["shelf"] = new JsonObject { ["row"] = 3 };

        Assert.True(JsonNode.DeepEquals(json, ApiJson.ToNode(ApiJson.FromNode<DocumentInfo>(json))));
    }

    [Theory]
    [InlineData(QueuedCallStates.Done, true)]
    [InlineData("queued", false)]
    public void A_call_that_is_done_has_an_output_even_if_that_is_null(string state, bool hasOutput)
    {
        var call = new QueuedCallInfo { Id = "a", Node = "b", NodeName = "c", Capability = "d", State = state };

        Assert.Equal(hasOutput, ApiJson.ToNode(call).AsObject().ContainsKey("output"));
    }

    private static object? Sample(Type type, Random random)
    {
        type = Nullable.GetUnderlyingType(type) ?? type;
        return Type.GetTypeCode(type) switch
        {
            _ when type.IsEnum => Enum.ToObject(type, random.Next(Enum.GetValues(type).Length)),
            TypeCode.String => $"\"é\n{random.Next()}",
            TypeCode.Boolean => random.Next(2) == 0,
            TypeCode.Int64 => random.NextInt64() - random.NextInt64(),
            TypeCode.Double => random.NextDouble(),
            _ when type == typeof(JsonArray) => new JsonArray(1, null),
            _ when type.IsAssignableTo(typeof(JsonNode)) => new JsonObject { ["any"] = random.Next() },
            _ when type.IsGenericType => SampleList(type.GenericTypeArguments[0], random),
            _ => SampleRecord(type, random),
        };
    }

    private static Array SampleList(Type itemType, Random random)
    {
        var items = Array.CreateInstance(itemType, random.Next(3));
        for (var i = 0; i < items.Length; i++)
        {
            items.SetValue(Sample(itemType, random), i);
        }

        return items;
    }

    private static object SampleRecord(Type type, Random random)
    {
        var record = RuntimeHelpers.GetUninitializedObject(type);
        var nullability = new NullabilityInfoContext();
        foreach (var property in type.GetProperties().Where(property => property.CanWrite))
        {
            var mayBeNull = nullability.Create(property).ReadState == NullabilityState.Nullable;
            var staysNull = property.IsDefined(typeof(JsonExtensionDataAttribute)) || (mayBeNull && random.Next(2) == 0);
            property.SetValue(record, staysNull ? null : Sample(property.PropertyType, random));
        }

        return record;
    }
}
