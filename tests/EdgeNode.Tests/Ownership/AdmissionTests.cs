using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;

namespace EdgeNode.Tests.Ownership;

/// <summary>An owner can always let a device in, and keep one out.</summary>
public sealed class AdmissionTests
{
    [Fact]
    public async Task A_neighbours_invites_are_charged_to_the_neighbour_and_bounded()
    {
        await using var street = new Neighbourhood();
        var (laptop, neighbour, shed) = (await street.StartAsync("laptop"), await street.StartAsync("neighbour"), await street.StartAsync("shed"));
        await laptop.InviteAsync(neighbour);
        await laptop.PutRootKeyAwayAsync(street);
        var refusal = "";
        for (var (size, calls) = (120_000, 0); size > 0 && calls < 200; calls++)
        {
            using var key = SigningKey.Generate();
            var input = new JsonObject { ["invitee_node_id"] = key.Id.ToString(), ["note"] = new string('x', size) };
            if (await neighbour.PipeAsync(input.ToJsonString(), "call", "community.invite", "-", "--node", "laptop") is { ExitCode: not 0 } refused)
            {
                (size, refusal) = (size / 2, refused.Error);
            }
        }

        await laptop.PairAsync(shed);
        await laptop.JsonAsync("admin", "shed");
        await laptop.JsonAsync("revoke", "neighbour");

        await shed.ListsAsync("laptop", "shed");
        Assert.Contains("for one caller", refusal);
    }

    [Fact]
    public async Task A_device_that_has_yet_to_follow_a_move_can_be_revoked()
    {
        await using var street = new Neighbourhood();
        var (laptop, shed, gate, host) = (await street.StartAsync("laptop"), await street.StartAsync("shed"), await street.StartAsync("gate"), await street.StartAsync("host"));
        await laptop.PairAsync(shed, gate);
        await laptop.JsonAsync("admin", "gate");
        await gate.HasAsync("gate", "administrator", true);
        await gate.StopAsync();
        await laptop.MoveToAsync(host);
        await shed.ListsAsync("host", "laptop", "shed");

        await laptop.JsonAsync("revoke", "gate");

        await Wait.Until("the shed awaits nobody", async () => (await shed.JsonAsync("status"))["membership"].Array("following").Count == 0);
        await gate.StartAsync();
        await Wait.Until("the shed has met the gate", async () => (await gate.RunAsync("status", "--node", "shed")).Error.Contains("does not count", StringComparison.Ordinal));
        await shed.ListsAsync("host", "laptop", "shed");
    }

    [Fact]
    public async Task An_invitee_that_was_revoked_before_it_joined_is_not_shown_the_log()
    {
        await using var street = new Neighbourhood();
        var (laptop, guest) = (await street.StartAsync("laptop"), await street.StartAsync("guest"));
        var invite = (await laptop.JsonAsync("invite", await guest.IdAsync())).Text("invite");
        await laptop.JsonAsync("revoke", await guest.IdAsync());

        // These are the inviter's words. An invitee that has been sent the log finds its own.
        await guest.RefusesAsync("That key was revoked", "join", invite);
    }

    [Fact]
    public async Task A_dismissed_administrators_tokens_stay_dead_when_it_is_appointed_again()
    {
        await using var street = new Neighbourhood();
        var (laptop, desk, neighbour) = (await street.StartAsync("laptop"), await street.StartAsync("desk"), await street.StartAsync("neighbour"));
        var shed = await street.StartAsync("shed", "[tools.water]\ncommand = [\"/bin/cat\"]");
        await laptop.PairAsync(desk, shed);
        await laptop.InviteAsync(neighbour);
        await laptop.JsonAsync("admin", "desk");
        await desk.ListsAsync("laptop", "desk", "shed", "neighbour");
        async Task<string[]> LendAsync()
        {
            await desk.HasAsync("desk", "administrator", true);
            string[] use = ["call", "tool.water", "{}", "--node", "shed", "--token", (await desk.JsonAsync("token", "tool.water", "--for", "neighbour", "--node", "shed")).Text("token")];
            await Wait.Until("the token works", async () => (await neighbour.RunAsync(use)).ExitCode == 0);
            return use;
        }

        var before = await LendAsync();
        await laptop.JsonAsync("admin", "desk", "--remove");
        await desk.HasAsync("desk", "administrator", false);
        await laptop.JsonAsync("admin", "desk");
        await LendAsync();

        Assert.Equal(1, (await neighbour.RunAsync(before)).ExitCode);
    }
}
