using EdgeNode.Core.Json;

namespace EdgeNode.TestKit;

/// <summary>Brings running processes together as their users would.</summary>
public static class ProcessPairings
{
    /// <summary>Makes the others this node's own devices. If it is alone, it founds the community.</summary>
    public static async Task PairAsync(this NodeProcess administrator, params NodeProcess[] devices)
    {
        foreach (var device in devices)
        {
            await administrator.JsonAsync("pair", (await device.JsonAsync("pair", "--open")).Text("uri"));
        }
    }

    /// <summary>Makes the others members, each its own owner.</summary>
    public static async Task InviteAsync(this NodeProcess inviter, params NodeProcess[] neighbours)
    {
        foreach (var neighbour in neighbours)
        {
            await neighbour.JsonAsync("join", (await inviter.JsonAsync("invite", (await neighbour.JsonAsync("status")).Text("id"))).Text("invite"));
        }
    }
}
