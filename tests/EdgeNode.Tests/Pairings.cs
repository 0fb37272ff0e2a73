using EdgeNode.Core.Json;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Tests;

/// <summary>Brings running nodes together as their users would.</summary>
internal static class Pairings
{
    /// <summary>Makes the others this node's own devices. If it is alone, it founds the community and holds the root key.</summary>
    public static async Task PairAsync(this TestNode administrator, params TestNode[] devices)
    {
        foreach (var device in devices)
        {
            await administrator.JsonAsync("pair", (await device.JsonAsync("pair", "--open")).Text("uri"));
            await administrator.LinkedToAsync(device);
        }
    }

    /// <summary>Makes the others members, each its own owner.</summary>
    public static async Task InviteAsync(this TestNode inviter, params TestNode[] neighbours)
    {
        foreach (var neighbour in neighbours)
        {
            await neighbour.JsonAsync("join", (await inviter.JsonAsync("invite", neighbour.Id.ToString())).Text("invite"));
            await inviter.LinkedToAsync(neighbour);
        }
    }

    /// <summary>Waits until both ends have the link, and each other's record.</summary>
    public static Task LinkedToAsync(this TestNode node, TestNode other) => Wait.Until($"{node.Name} is linked to {other.Name}", () => Has(node, other) && Has(other, node));

    private static bool Has(TestNode node, TestNode other) =>
        node.Get<LinkManager>().Find(other.Id) is not null && node.Get<Mesh.Gossip.Bulletins>().Find(other.Id, Mesh.Gossip.BulletinKind.Record) is not null;
}
