using EdgeNode.Community.Members;
using EdgeNode.Community.Sync;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Pairing;

/// <summary>
/// The side of a pairing whose window is open. <see cref="Pairer"/> is the side where the code was typed.
/// </summary>
internal sealed class PairingResponder(
    Membership membership,
    PairingWindow window,
    Enrolment enrolment,
    LinkRouter router,
    Current<MeshSettings> settings,
    TimeProvider time) : IPart
{
    public void Attach() => router.OnStream(CodeProof.Pair, Access.Anyone, ExchangeDeadline.Limit(AnswerAsync, time));

    private async Task AnswerAsync(LinkStream stream, CancellationToken cancel)
    {
        var mine = Party.Of(membership);
        using var attempt = window.Charge();

        // Whether this node is an administrator is more than a stranger may learn, so it is not said before the code is
        // proven.
        var disclosed = mine with { IsAdministrator = mine.Community is not null };
        var proof = await CodeProof.CheckAsync(stream, membership.Self, attempt, disclosed, cancel);
        var admitter = PairingRules.WhoAdmits(proof.Theirs, stream.Link.Record.Name, mine, settings.Value.Name);
        attempt.Succeed();

        await stream.WriteAsync(proof.Tag, cancel);
        if (admitter == PairingSide.Opened)
        {
            await enrolment.AdmitPeerAsync(stream, cancel);
        }
        else
        {
            await enrolment.JoinPeerAsync(stream, cancel);
        }
    }
}
