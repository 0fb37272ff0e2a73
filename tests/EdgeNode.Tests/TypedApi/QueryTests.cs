using EdgeNode.Core;

namespace EdgeNode.Tests.TypedApi;

public sealed class QueryTests
{
    [Theory]
    [InlineData("/v1/members?all=true", null)]
    [InlineData("/v1/members?all=1", null)]
    [InlineData("/v1/members?all=0", null)]
    [InlineData("/v1/members?all=", null)]
    [InlineData("/v1/members?all=maybe", "'all' must be true or false.")]
    [InlineData("/v1/market?limit=many", "'limit' must be a whole number.")]
    [InlineData("/v1/market?limit=-1", "at least 1")]
    public async Task A_query_is_read_as_it_is_meant_or_its_mistake_is_named(string address, string? refusal)
    {
        await using var node = await new TestNode("shed").StartAsync();
        using var client = new RawApiClient(node.State, CancellationToken.None);

        var failure = await Record.ExceptionAsync(() => client.GetAsync(address));

        if (refusal is null)
        {
            Assert.Null(failure);
            return;
        }

        Assert.Contains(refusal, Assert.IsType<EdgeNodeException>(failure).Message);
    }

    [Fact]
    public async Task A_text_that_is_too_long_only_by_its_emoji_is_told_how_they_count()
    {
        await using var node = await new TestNode("shed").StartAsync();
        var emoji = string.Concat(Enumerable.Repeat("🌱", 200));

        Assert.Contains("this has 400", (await node.RunAsync("halt", emoji)).Error);
        Assert.Contains("this has 400", (await node.RunAsync("send", "shed", "hello", "--client-id", emoji)).Error);
    }
}
