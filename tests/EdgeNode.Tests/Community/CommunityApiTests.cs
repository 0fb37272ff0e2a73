using System.Globalization;
using System.Text.Json.Nodes;
using EdgeNode.Api;
using EdgeNode.Community;
using EdgeNode.Community.Members;
using EdgeNode.Community.Pairing;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mesh.Links;
using static EdgeNode.Tests.Community.Nodes;

namespace EdgeNode.Tests.Community;

public sealed class CommunityApiTests
{
    [Fact]
    public void The_words_and_limits_that_the_api_repeats_are_the_librarys()
    {
        Assert.Equal(Proposal.Reasons, RevocationReasons.All);
        Assert.Equal(Invites.MaxLifeSeconds, InviteRequest.MaxTtlSeconds);
        Assert.Equal(WindowFinder.SeveralCode, PairRequest.SeveralWindows);
        Assert.Equal(
            [MemberLevels.Member, MemberLevels.Trusted, MemberLevels.Anchor],
            Enum.GetValues<Level>().Select(level => level.ToName()));
        Assert.Equal(
            [MemberStandings.Active, MemberStandings.Left, MemberStandings.Moved, MemberStandings.Revoked],
            Enum.GetNames<Standing>().Select(name => name.ToLowerInvariant()));
    }

    [Fact]
    public async Task A_reload_applies_the_label_code_and_the_log_limits_and_keeps_the_link()
    {
        await using var nodes = new Nodes();
        var laptop = await nodes.StartAsync("laptop");
        var shed = await nodes.StartAsync("shed", "[pairing]\nlabel_code = \"AAA-AAA\"");
        await laptop.JsonAsync("pair", (await shed.JsonAsync("pair", "--open")).Text("uri"));
        await Wait.Until("the two are linked", () => shed.Get<LinkManager>().Find(laptop.Id) is not null);
        var link = shed.Get<LinkManager>().Find(laptop.Id);
        await shed.JsonAsync("pair", "--open");

        shed.Settings = "[pairing]\nlabel_code = \"BBB-BBB\"\n[log]\nmax_mb = 7\nretention_days = 3";
        shed.SaveSettings();
        await shed.JsonAsync("reload");

        Assert.Null((await shed.JsonAsync("status"))["pairing"]);
        Assert.Equal("BBBBBB", (await shed.JsonAsync("pair", "--open")).Text("code"));
        Assert.True(shed.Get<Current<CommunitySettings>>().Value is { MaxLogBytes: 7 << 20, RetentionDays: 3 });
        Assert.Same(link, shed.Get<LinkManager>().Find(laptop.Id));
    }

    [Fact]
    public async Task A_reload_of_other_settings_leaves_the_window_open()
    {
        await using var nodes = new Nodes();
        var shed = await nodes.StartAsync("shed");
        var code = (await shed.JsonAsync("pair", "--open")).Text("code");

        shed.Settings = "log_level = \"debug\"\n[log]\nmax_mb = 7";
        shed.SaveSettings();
        await shed.JsonAsync("reload");

        Assert.Equal(code, shed.Get<PairingWindow>().Current?.Code);
    }

    [Fact]
    public async Task An_invite_lasts_as_long_as_a_duration_says()
    {
        await using var nodes = new Nodes();
        var ada = await nodes.StartAsync("ada");
        var ben = await nodes.StartAsync("ben");

        var invite = await ada.JsonAsync("invite", ben.Id.ToString(), "--ttl", "2h");

        var life =
            DateTimeOffset.Parse(invite.Text("expires_at"), CultureInfo.InvariantCulture) - DateTimeOffset.UtcNow;
        Assert.InRange(life, TimeSpan.FromMinutes(110), TimeSpan.FromMinutes(120));
    }

    [Fact]
    public async Task A_change_of_policy_keeps_the_other_rules_and_a_wrong_one_is_named()
    {
        await using var nodes = new Nodes();
        var ada = await nodes.StartAsync("ada");
        await ada.Get<Admission>().FoundAsync();
        await ada.JsonAsync("policy", "min_signatures_to_revoke=2");

        var policy = await ada.JsonAsync("policy", "federation_enabled=false");

        Assert.Equal(2, policy.Integer("min_signatures_to_revoke"));
        Assert.False(policy.Flag("federation_enabled"));
        Assert.True(policy.Flag("default_member_can_invite"));
        await RefusedAsync(ada, "The nearest is 'federation_enabled'", "policy", "federation_enable=true");
        await RefusedAsync(ada, "'federation_enabled' must be true or false", "policy", "federation_enabled=1");
        await RefusedAsync(ada, "must be between 1 and 16", "policy", "min_signatures_to_revoke=0");

        using var client = new RawApiClient(ada.State, CancellationToken.None);
        var misspelt = new JsonObject { ["federation_enabled"] = true, ["min_signatures"] = 1 };
        await Assert.ThrowsAsync<EdgeNodeException>(() => client.PostAsync("/v1/policy", misspelt));
        Assert.False(ada.Get<Membership>().Roster.Policy.FederationEnabled);
    }

    [Fact]
    public async Task The_log_is_read_from_before_its_first_event_and_its_snapshot_verifies()
    {
        await using var nodes = new Nodes();
        var ada = await nodes.StartAsync("ada");
        await ada.Get<Admission>().FoundAsync();
        using var client = new NodeClient(ada.State.Path);

        var all = await client.StreamAsync(CommunityApi.Log, new LogEventsRequest { After = -1 }).ToListAsync();
        var later = await client.StreamAsync(CommunityApi.Log, new LogEventsRequest { After = 0 }).ToListAsync();
        var signer = await client.CallAsync(CommunityApi.Verify, await client.CallAsync(CommunityApi.Snapshot));

        Assert.Equal("ada", Assert.Single(all).By);
        Assert.Empty(later);
        Assert.Equal(ada.Id.ToString(), signer.Signer);
    }
}
