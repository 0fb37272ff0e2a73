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
    public void No_item_of_a_stream_can_be_taken_for_a_refusal()
    {
        var streams = ApiCatalog.Operations.Where(operation => operation.Kind == OperationKind.Stream);

        Assert.DoesNotContain(streams, stream => ApiJson.FieldsOf(stream.AnswerType!) is [{ Name: "error" }, ..]);
    }
}
