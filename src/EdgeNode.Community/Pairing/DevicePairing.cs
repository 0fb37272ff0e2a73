using EdgeNode.Community.Members;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Community.Pairing;

/// <summary>What a person typed to pair a device.</summary>
/// <param name="Code">The other device's code, or the URI in its QR.</param>
public sealed record TypedPairing(string Code)
{
    /// <summary>The other device's address, when it is on another network.</summary>
    public string? At { get; init; }

    /// <summary>Which device, when several have a window open.</summary>
    public string? Node { get; init; }

    /// <summary>The device's former identity, which is revoked once the new one is in.</summary>
    public string? Replaces { get; init; }
}

/// <param name="Member">The other device.</param>
/// <param name="Replaced">Its former identity, now revoked.</param>
/// <param name="Namesake">Another device of this owner's that has the same name.</param>
public sealed record PairingOutcome(Member Member, NodeId? Replaced, NodeId? Namesake);

/// <summary>
/// Pairing starts here, on the node where the code was typed. <see cref="Pairer"/> holds the steps on the link, and
/// <see cref="PairingResponder"/> those of the node whose window is open.
/// </summary>
public sealed class DevicePairing(
    Pairer pairer, WindowFinder finder, Membership membership, Governance governance, PeerTable peers)
{
    /// <exception cref="EdgeNodeException">With the cause and the next step.</exception>
    public async Task<PairingOutcome> PairAsync(TypedPairing typed, CancellationToken cancel)
    {
        var target = ReadTarget(typed);

        // A reflashed board usually has the old one's name, so that is looked up while it still means only the old one.
        var former = typed.Replaces is null ? null : FindFormerIdentity(typed.Replaces);
        var member = await pairer.PairAsync(target, cancel);
        if (former is not null)
        {
            await governance.RevokeAsync(former.Id, "inactive");
        }

        return new PairingOutcome(member, former?.Id, FindNamesake(member));
    }

    private PairingUri ReadTarget(TypedPairing typed)
    {
        var target = PairingUri.Parse(typed.Code);
        return target with
        {
            At = typed.At is null ? target.At : NodeUrl.Parse(typed.At),
            Node = typed.Node is null ? target.Node : FindWindow(typed.Node),
        };
    }

    /// <summary>A name means the node with the open window, even if a member has that name too.</summary>
    private NodeId FindWindow(string node)
    {
        var named = finder.Open.Where(peer => NodeNames.Match(peer.Name, node)).ToList();
        return named.Count == 1 ? named[0].Id : peers.Resolve(node, strangersToo: true);
    }

    private Member FindFormerIdentity(string node)
    {
        var former = membership.Find(peers.Resolve(node));
        if (former is null || former.Id == membership.Self || former.Owner != membership.Me?.Owner)
        {
            throw EdgeNodeException.BadRequest(
                "--replaces names another of this owner's devices. `edgenode members` lists them.");
        }

        return former;
    }

    private NodeId? FindNamesake(Member device)
    {
        var others = peers.Members.Where(peer => peer.Id != device.Id && peer.Relation == Relation.Own);
        return others.FirstOrDefault(peer => NodeNames.Match(peer.Name, device.Name))?.Id;
    }
}
