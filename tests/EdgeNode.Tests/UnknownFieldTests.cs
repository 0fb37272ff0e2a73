using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Daemon.Server;

namespace EdgeNode.Tests;

public sealed class UnknownFieldTests
{
    /// <summary>A route with one of these as its last word deletes, discards, or marks for deletion.</summary>
    private static readonly string[] Verbs =
        ["close", "collect", "expire", "forget", "leave", "remove", "reset", "revoke", "saved", "sign-out", "unpin"];

    [Fact]
    public async Task A_route_that_deletes_refuses_a_body_with_no_field_that_it_knows()
    {
        await using var node = await new TestNode("shed", "[nexus]\nenabled = true\nlisten = \"/ip4/127.0.0.1/tcp/0\"").StartAsync();
        await using var board = await new TestNode("board").StartAsync();
        await node.PairAsync(board);
        using var client = new RawApiClient(node.State, CancellationToken.None);
        var routes = node.Get<ApiRoutes>().All.Select(route => (Method: route.Operation.Method.Method, route.Operation.Path))
            .Concat(node.Get<ApiRoutes>().UntypedRoutes).Where(route => route.Method == "POST" && Verbs.Contains(route.Path.Split('/')[^1]));

        Assert.NotEmpty(routes);
        foreach (var (_, path) in routes)
        {
            var failure = await Record.ExceptionAsync(() => client.PostAsync(path, new JsonObject { ["thru"] = 1 }));
            Assert.True(failure is EdgeNodeException { Code: ErrorCodes.BadRequest }, $"{path}: {failure?.Message ?? "It was done."}");
        }

        Assert.Equal(1, node.Starts);
    }

    [Theory]
    [InlineData("{}", false)]
    [InlineData("""{"through":1,"later":2}""", false)]
    [InlineData("""{"through":null}""", false)]
    [InlineData("""{"thru":1}""", true)]
    public void Only_a_body_made_of_unknown_fields_is_refused(string body, bool refused)
    {
        var call = new UntypedCall(JsonNode.Parse(body)!.AsObject(), CancellationToken.None) { Typed = null! };

        var failure = Record.Exception(() => call.RefuseIfOnlyUnknown("through", "node"));

        Assert.Equal(refused ? "This route does not know 'thru', so it did nothing. It takes 'through', 'node'." : null, failure?.Message);
    }
}
