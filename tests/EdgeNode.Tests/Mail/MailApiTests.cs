using EdgeNode.Api;
using EdgeNode.Mail;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Tests.Mail;

public sealed class MailApiTests
{
    [Fact]
    public void The_api_repeats_the_librarys_limits_and_codes()
    {
        Assert.Equal(Attachments.MaxPerMessage, SendRequest.MaxAttachments);
        Assert.Equal(Draft.MaxClientIdLength, SendRequest.MaxClientIdLength);
        Assert.Equal(SendRequest.MaxTtlSeconds, MailOptions.MaxLife.TotalSeconds);
        Assert.Equal(Outbox.ClientIdUsed, SendRequest.ClientIdUsed);
        Assert.Equal(Outbox.TooLate, CancelMailRequest.TooLate);
    }

    [Fact]
    public void Every_state_is_its_name_in_lower_case()
    {
        Assert.Equal(Enum.GetNames<MailState>(), Enum.GetNames<DeliveryState>());
        foreach (var state in Enum.GetValues<DeliveryState>())
        {
            var json = ApiJson.ToNode(new MailWaitAnswer { State = state, Expired = 0 });

            Assert.Equal(state.ToString().ToLowerInvariant(), (string?)json["state"]);
            Assert.Equal(state, ApiJson.FromNode<MailWaitAnswer>(json).State);
        }
    }

    [Fact]
    public async Task An_unknown_field_is_refused_beside_a_box_and_ignored_beside_a_position()
    {
        await using var nodes = new Community.Nodes();
        var shed = await nodes.StartAsync("shed");
        await shed.JsonAsync("send", "shed", "keep me", "--box", "jobs", "--wait");
        using var client = new RawApiClient(shed.State, CancellationToken.None);

        await Assert.ThrowsAsync<Core.EdgeNodeException>(
            () => client.PostAsync("/v1/mail/read", new() { ["box"] = "jobs", ["thru"] = 0 }));
        var answer = await client.PostAsync("/v1/mail/read", new() { ["box"] = "jobs", ["through"] = 0, ["x"] = 1 });

        Assert.Equal(1, (long?)answer["unread"]);
    }

    [Fact]
    public async Task A_reload_changes_the_quota_and_keeps_the_link_and_a_follower()
    {
        await using var nodes = new Community.Nodes();
        var laptop = await nodes.StartAsync("laptop");
        var shed = await nodes.StartAsync("shed");
        await laptop.PairAsync(shed);
        await laptop.JsonAsync("send", "shed", "before", "--wait");
        var links = shed.Get<LinkManager>();
        using var client = new NodeClient(shed.State.Path);
        await using var follower = client
            .StreamAsync(MailApi.Inbox, new InboxRequest { Follow = true })
            .GetAsyncEnumerator();
        Assert.True(await follower.MoveNextAsync());
        var large = new SendRequest { To = "laptop", Bodies = [.. Enumerable.Repeat(new string('x', 200_000), 6)] };

        await ReloadAsync(shed, "[mail]\nquota_mib = 1");
        var refusal = await Assert.ThrowsAsync<ApiException>(() => client.CallAsync(MailApi.Send, large));
        await ReloadAsync(shed, "[mail]\nquota_mib = 16");
        var sent = await client.CallAsync(MailApi.Send, large);

        Assert.Equal(ApiErrors.CapacityExceeded, refusal.Code);
        Assert.Equal(6, sent.Ids!.Count);
        Assert.Same(links, shed.Get<LinkManager>());
        Assert.NotNull(links.Find(laptop.Id));
        await laptop.JsonAsync("send", "shed", "after");
        Assert.True(await follower.MoveNextAsync().AsTask().WaitAsync(Wait.Patience));
        Assert.Equal("after", follower.Current.Body);
    }

    [Fact]
    public async Task A_former_members_name_is_found_with_its_accent_apart()
    {
        await using var nodes = new Community.Nodes();
        var laptop = await nodes.StartAsync("laptop");
        var kitchen = await nodes.StartAsync("K\u00fcche");
        await laptop.PairAsync(kitchen);
        await kitchen.JsonAsync("send", "laptop", "hello", "--wait");
        var former = kitchen.Id;
        await kitchen.StopAsync();
        await laptop.JsonAsync("revoke", former.ToString());
        await Wait.Until("it is out", () => laptop.Get<IMembership>().IsRevoked(former));

        var answer = await laptop.JsonAsync("inbox", "--clear", "--from", "Ku\u0308che");

        Assert.Equal(1, (long?)answer["deleted"]);
    }

    private static async Task ReloadAsync(TestNode node, string settings)
    {
        node.Settings = settings;
        node.SaveSettings();
        await node.JsonAsync("reload");
    }
}
