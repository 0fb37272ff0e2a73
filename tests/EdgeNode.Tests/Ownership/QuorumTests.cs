using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Ownership;

/// <summary>What a trusted neighbour can and cannot do alone.</summary>
public sealed class QuorumTests
{
    [Fact]
    public async Task A_neighbour_that_stayed_offline_is_held_to_the_quorum_and_the_policy_made_meanwhile()
    {
        await using var street = new Neighbourhood();
        var (laptop, ann, bob, cat) = (await street.StartAsync("laptop"), await street.StartAsync("ann"), await street.StartAsync("bob"), await street.StartAsync("cat"));
        await laptop.InviteAsync(ann, bob, cat);
        await laptop.JsonAsync("promote", "ann");
        await laptop.JsonAsync("policy", "min_signatures_to_revoke=1");
        await Wait.Until("ann has the policy", async () => (await ann.JsonAsync("policy")).Integer("min_signatures_to_revoke") == 1);
        await ann.StopAsync();
        await laptop.PostAsync(6);
        await laptop.JsonAsync("promote", "bob");
        await laptop.JsonAsync("policy", "min_signatures_to_revoke=3", "default_member_can_invite=false", "min_signatures_to_invite=2");
        await Task.WhenAll(laptop.StopAsync(), bob.StopAsync(), cat.StopAsync());

        await ann.StartAsync();
        await ann.InviteAsync(await street.StartAsync("friend"));
        await ann.JsonAsync("revoke", "cat");
        await ann.RunAsync("revoke", "laptop");
        await Task.WhenAll(laptop.StartAsync(), bob.StartAsync(), cat.StartAsync());

        await ann.HasAsync("bob", "level", "trusted");
        await ann.ListsAsync("laptop", "ann", "bob", "cat");
        await bob.ListsAsync("laptop", "ann", "bob", "cat");
    }

    [Fact]
    public async Task The_founder_is_revoked_by_no_fewer_than_three_and_promote_says_what_it_gives()
    {
        await using var street = new Neighbourhood();
        var (laptop, ann, bob, cat) = (await street.StartAsync("laptop"), await street.StartAsync("ann"), await street.StartAsync("bob"), await street.StartAsync("cat"));
        await laptop.InviteAsync(ann, bob, cat);
        var promotion = await laptop.RunAsync("promote", "ann");
        await ann.HasAsync("ann", "level", "trusted");

        await ann.RefusesAsync("three trusted members", "revoke", "laptop");
        await ann.RefusesAsync("three trusted members", "demote", "laptop");
        Assert.Contains("revoke or demote a member; against the founder it takes three", promotion.Error);

        await laptop.JsonAsync("promote", "bob");
        await laptop.JsonAsync("promote", "cat");
        foreach (var signer in new[] { ann, bob, cat })
        {
            await signer.HasAsync("cat", "level", "trusted");
        }

        await cat.JsonAsync("cosign", ProposalIn(await bob.RunAsync("cosign", ProposalIn(await ann.RunAsync("revoke", "laptop")), "--yes")), "--yes");
        await laptop.HasAsync("laptop", "standing", "revoked");
        Assert.DoesNotContain("reset", (await laptop.RunAsync("status")).Out);
        await laptop.JsonAsync("revoke", "cat");
        await ann.ListsAsync("laptop", "ann", "bob");
    }

    [Fact]
    public async Task Revoking_a_neighbour_names_the_boards_that_stay_and_can_take_them_out()
    {
        await using var street = new Neighbourhood();
        var (laptop, ann, hive) = (await street.StartAsync("laptop"), await street.StartAsync("ann"), await street.StartAsync("hive"));
        await laptop.InviteAsync(ann);
        await ann.PairAsync(hive);
        await laptop.ListsAsync("laptop", "ann", "hive");

        var note = (await laptop.RunAsync("revoke", "ann")).Error;

        Assert.Contains("stay members, and go on answering to that owner: hive", note);
        await laptop.JsonAsync(note[note.LastIndexOf("revoke ", StringComparison.Ordinal)..].Trim().Split(' '));
        await laptop.ListsAsync("laptop");
        await hive.HasAsync("hive", "standing", "revoked");
        await ann.ManagesAsync(hive);
    }

    private static string ProposalIn(Outcome unfinished) => unfinished.Out.Trim().Split(' ')[^1];
}
