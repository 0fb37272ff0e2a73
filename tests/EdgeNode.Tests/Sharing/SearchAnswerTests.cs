using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core.Json;
using EdgeNode.Services.Rag;
using EdgeNode.Tests.Bus;

namespace EdgeNode.Tests.Sharing;

public sealed class SearchAnswerTests
{
    [Fact]
    public async Task A_documents_own_metadata_comes_with_it_and_with_its_passages()
    {
        await using var node = await new TestNode("study", "[files]\nkeep_free_mib = 0").StartAsync();
        var add = "--json rag add garden - --meta Bed_No=7 --meta by=a --meta by=b".Split(' ');
        Assert.NotNull((await node.PipeAsync("Beans", add)).Json);

        var document = (await node.JsonAsync("rag", "list", "garden"))[0];
        var passage = (await node.JsonAsync("rag", "query", "garden", "beans"))["output"].Array("chunks")[0];

        Assert.All([document, passage.Object("metadata")], about =>
        {
            Assert.Equal(7, about.Integer("Bed_No"));
            Assert.Equal("""["a","b"]""", about.Array("by").ToJsonString());
        });
    }

    [Theory]
    [InlineData("null")]
    [InlineData("""{"chunks":null}""")]
    [InlineData("""{"chunks":[null]}""")]
    [InlineData("""{"chunks":[{"metadata":null}]}""")]
    [InlineData("""{"chunks":[{"rank":"first","metadata":{}}]}""")]
    public async Task An_answer_of_another_shape_is_refused_under_its_providers_name(string output)
    {
        await using var node = await new TestNode("study").StartAsync();
        var odd = RagCapabilities.Query with { Params = new JsonObject { ["corpora"] = new JsonArray("odd") } };
        node.Get<CapabilityRegistry>().Register(odd, (_, _) => Task.FromResult(new CallResult(JsonNode.Parse(output))));

        await node.RunAsync("rag", "query", "odd", "beans").SaysAsync("study answered in a form");
    }
}
