using EdgeNode.Community.Members;
using EdgeNode.Community.Sync;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Pairing;

/// <summary>
/// The side of a pairing where the code was typed. <see cref="PairingResponder"/> is the side with the open window.
/// </summary>
public sealed partial class Pairer
{
    private readonly Membership _membership;
    private readonly WindowFinder _finder;
    private readonly Enrolment _enrolment;
    private readonly Connector _connector;
    private readonly Current<MeshSettings> _settings;
    private readonly TimeProvider _time;

    internal Pairer(
        Membership membership,
        WindowFinder finder,
        Enrolment enrolment,
        Connector connector,
        Current<MeshSettings> settings,
        TimeProvider time)
    {
        _membership = membership;
        _finder = finder;
        _enrolment = enrolment;
        _connector = connector;
        _settings = settings;
        _time = time;
    }

    private string NodeName => _settings.Value.Name;

    /// <summary>Pairs with the node whose code was typed here, and returns once the two are linked.</summary>
    /// <exception cref="EdgeNodeException">With the cause and the next step.</exception>
    public async Task<Member> PairAsync(PairingUri target, CancellationToken cancel)
    {
        var mine = Party.Of(_membership);
        CheckMayPair(mine);

        var link = await _finder.DialAsync(target, cancel);
        using var attempt = AdmissionAttempt.Begin(link, _time, cancel);
        CheckBeforeSpendingATry(mine, link);

        Member member;
        try
        {
            var proof = await CodeProof.ProveAsync(link, _membership.Self, target.Code, mine, attempt.Token);
            using var stream = proof.Stream;
            var admitter = PairingRules.WhoAdmits(mine, NodeName, proof.Theirs, link.Record.Name);
            member = admitter == PairingSide.Typed
                ? await _enrolment.AdmitPeerAsync(stream, attempt.Token)
                : await _enrolment.JoinPeerAsync(stream, attempt.Token);
        }
        catch (Exception e) when (attempt.Explain(e) is { } explained)
        {
            throw explained;
        }

        await attempt.FinishAsync(_connector, cancel);
        return member;
    }

    private void CheckMayPair(Party mine)
    {
        if (mine.Community is null || mine.IsAdministrator)
        {
            return;
        }

        if (_membership.Me is null)
        {
            throw PairingRules.Refused(
                $"{NodeName} is out of its community, so it admits no device. `edgenode status` says what to do.");
        }

        throw PairingRules.NotAdministrator(NodeName);
    }

    /// <summary>Refuses what the link's handshake already shows, supposing the best of what it does not.</summary>
    private void CheckBeforeSpendingATry(Party mine, Link link)
    {
        if (link.Peer == _membership.Self)
        {
            throw PairingRules.Refused("That is this node's own code. Type it at the other device.");
        }

        var theirsAtBest = new Party(link.ClaimedCommunity, IsAdministrator: true);
        PairingRules.WhoAdmits(mine, NodeName, theirsAtBest, link.Record.Name);
    }
}
