using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Api;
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
        var paths = ApiCatalog.Operations
            .Where(operation => operation.Method == HttpMethod.Post && Verbs.Contains(operation.Path.Split('/')[^1]))
            .Select(operation => operation.Path);

        Assert.NotEmpty(paths);
        foreach (var path in paths)
        {
            var failure = await Record.ExceptionAsync(() => client.PostAsync(path, new JsonObject { ["thru"] = 1 }));
            Assert.True(failure is EdgeNodeException { Code: ErrorCodes.BadRequest }, $"{path}: {failure?.Message ?? "It was done."}");
        }

        Assert.Equal(1, node.Starts);
    }

    [Theory]
    [InlineData("{}", false)]
    [InlineData("""{"force":true,"later":2}""", false)]
    [InlineData("""{"force":null}""", false)]
    [InlineData("""{"forse":true}""", true)]
    public void Only_a_body_made_of_unknown_fields_is_refused(string body, bool refused)
    {
        var reset = ApiCatalog.Operations.Single(operation => operation.Path == "/v1/reset");

        var failure = Record.Exception(() => RequestReader.FromBody(reset, Encoding.UTF8.GetBytes(body)));

        Assert.Equal(refused ? "This route does not know 'forse', so it did nothing. It takes 'quietly', 'force'." : null, failure?.Message);
    }
}
