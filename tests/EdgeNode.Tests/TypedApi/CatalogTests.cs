using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;
using EdgeNode.Api;
using EdgeNode.Daemon.Server;
using EdgeNode.OpenApi;

namespace EdgeNode.Tests.TypedApi;

public sealed class CatalogTests
{
    [Fact]
    public async Task A_node_serves_each_declared_operation_once_and_no_other()
    {
        await using var node = await new TestNode("shed").StartAsync();
        var served = node.Get<ApiRoutes>().All.Select(route => route.Operation.ToString()).ToList();

        Assert.Equal(ApiCatalog.Operations.Select(operation => operation.ToString()).Order(), served.Order());
        Assert.Distinct(served);
    }

    [Fact]
    public void The_OpenAPI_file_is_what_the_declarations_give()
    {
        var saved = File.ReadAllText(Repository.PathOf("docs/openapi.json"));

        Assert.True(saved == OpenApiDocument.Write(), "docs/openapi.json is out of date. Run `make openapi`.");
    }

    [Fact]
    public void Each_field_of_a_request_has_a_type_that_the_node_can_check()
    {
        Type[] checkable =
        [
            typeof(string), typeof(bool), typeof(long), typeof(double),
            typeof(JsonNode), typeof(JsonObject), typeof(JsonArray),
        ];

        var leaves = ApiCatalog.Operations.SelectMany(operation => LeavesOf(operation.RequestType)).Distinct();

        Assert.Empty(leaves.Except(checkable));
    }

    [Fact]
    public void No_item_of_a_stream_can_be_taken_for_a_refusal()
    {
        var items = ApiCatalog.Operations
            .Where(operation => operation.Kind == OperationKind.Stream)
            .Select(stream => stream.AnswerType!);

        Assert.DoesNotContain(items, item => ApiJson.InfoOf(item).Properties is [{ Name: "error" }, ..]);
    }

    private static IEnumerable<Type> LeavesOf(Type type)
    {
        var info = ApiJson.InfoOf(Nullable.GetUnderlyingType(type) ?? type);
        return info.Kind switch
        {
            JsonTypeInfoKind.Object => info.Properties.SelectMany(field => LeavesOf(field.PropertyType)),
            JsonTypeInfoKind.Enumerable => LeavesOf(info.ElementType!),
            _ => [info.Type],
        };
    }
}
