using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Daemon.Server;

namespace EdgeNode.Tests.Overload;

public sealed class StalledFollowerTests : BusyApi
{
    [Fact]
    public async Task Followers_that_never_read_hold_no_page_and_miss_nothing_when_they_do()
    {
        await OpenUnreadAsync(Follow, 200);
        await DeliverAsync(1, 1000);
        await using var late = await BeginFollowingAsync();

        await DeliverAsync(3000, 1000);
        await DeliverAsync(3000, 1000);

        await using var prompt = await BeginFollowingAsync();
        await ReadThroughAsync(prompt, 6001);
        await Wait.Until("the stalled followers hold nothing", () => Budget.Answers.Used == 0);
        await ReadThroughAsync(late, 6001);
        Assert.Equal(202, Budget.Followers.Used);
    }

    [Theory]
    [InlineData(30_000, 100)]
    [InlineData(Limits.MailBodyBytes, 24)]
    public async Task Followers_that_stall_in_long_lines_make_way_and_are_told_why(int bytes, int followers)
    {
        await DeliverAsync(1, 10);
        await using var first = await BeginFollowingAsync();
        await DeliverAsync(12, bytes);
        await Wait.Until("the first follower has stalled", () => Budget.Answers.Stalled > 0);

        await OpenUnreadAsync(Follow, followers);
        await using var prompt = await BeginFollowingAsync();
        await ReadThroughAsync(prompt, 13);

        await Wait.Until("the answers are within their limit", () => !Budget.Answers.IsOverdrawn);
        await AssertEndedAsync(first, "16 MiB");
        Assert.Contains("Ended a request for /v1/mail/inbox", Node.Log);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1000)]
    public async Task A_follower_that_leaves_mail_unread_gives_its_seat_to_a_new_one(int unread)
    {
        await DeliverAsync(1, 10);
        await using var stalled = await BeginFollowingAsync();
        await DeliverAsync(unread, 1000);
        await OpenUnreadAsync($"{Follow}&after={unread + 1}", ApiLimits.Followers - 1);
        await Wait.Until("the follower has stalled", () => Budget.Followers.Stalled == 1);

        await using var prompt = await BeginFollowingAsync();

        await ReadThroughAsync(prompt, unread + 1);
        await AssertEndedAsync(stalled, "256 connections");
    }

    [Fact]
    public async Task Subscribers_that_never_read_count_for_their_queues()
    {
        await OpenUnreadAsync("/v1/topics/subscribe", 12);

        for (var sent = 0; sent < 100; sent++)
        {
            await Client.PostAsync("/v1/topics/publish", new JsonObject { ["topic"] = "shed.noise", ["payload"] = new string('x', 4000) });
        }

        await Wait.Until("only those that fit are left", () => Budget.Followers.Used <= ApiLimits.AnswerBytes >> 20);
    }

    [Fact]
    public async Task Downloads_that_are_never_read_make_way_for_one_that_is()
    {
        var content = new byte[2_000_000];
        using var added = await Client.SendAsync(HttpMethod.Post, "/v1/files/add?name=zeros", new ByteArrayContent(content));
        var path = $"/v1/files/content?cid={JsonNode.Parse(await added.Content.ReadAsStringAsync()).Text("cid")}";

        await OpenUnreadAsync(path, 30);

        using var download = await Client.SendAsync(HttpMethod.Get, path);
        Assert.Equal(content, await download.Content.ReadAsByteArrayAsync());
        Assert.InRange(Budget.Connections.Used, 1, (ApiLimits.AnswerBytes / ApiLimits.TransferBytes) + 1);
    }

    [Theory]
    [InlineData("/v1/mail/inbox")]
    [InlineData("/v1/mail/outbox")]
    [InlineData(Follow)]
    public async Task Hanging_up_on_a_long_listing_frees_what_it_held(string path)
    {
        await DeliverAsync(3000, 100);
        for (var callers = 0; callers < 20; callers++)
        {
            var caller = await Connect().SendAsync("GET", path);
            await caller.ReadAnswerAsync();
        }

        HangUpAll();

        await UntilNothingIsHeldAsync();
    }

    private static async Task ReadThroughAsync(IAsyncEnumerator<JsonNode> follower, long last)
    {
        for (var position = follower.Current.Integer("position"); position < last;)
        {
            Assert.True(await follower.MoveNextAsync().AsTask().WaitAsync(Wait.Patience));
            Assert.Equal(++position, follower.Current.Integer("position"));
        }
    }

    private static async Task AssertEndedAsync(IAsyncEnumerator<JsonNode> follower, string limit)
    {
        var refusal = await Assert.ThrowsAsync<EdgeNodeException>(() => ReadThroughAsync(follower, long.MaxValue));
        Assert.Equal(ErrorCodes.CapacityExceeded, refusal.Code);
        Assert.Contains(limit, refusal.Message);
    }

    /// <summary>A follower that has read the first message.</summary>
    private async Task<IAsyncEnumerator<JsonNode>> BeginFollowingAsync()
    {
        var follower = Client.StreamAsync(HttpMethod.Get, Follow).GetAsyncEnumerator();
        Assert.True(await follower.MoveNextAsync().AsTask().WaitAsync(Wait.Patience));
        Assert.Equal(1, follower.Current.Integer("position"));
        return follower;
    }
}
