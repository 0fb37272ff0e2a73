using EdgeNode.Community.Members;
using EdgeNode.Community.Sync;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Pairing;

/// <summary>Both sides of a pairing. The node that is alone joins the other as an own device, and only an administrator admits one.</summary>
public sealed class Pairer
{
    private const string RefusedCode = "pairing_refused";
    private static readonly Operation Pair = new(Channel.Federation, "pair");

    private readonly Membership _membership;
    private readonly Admission _admission;
    private readonly PairingWindow _window;
    private readonly WindowFinder _finder;
    private readonly Handover _handover;
    private readonly Connector _connector;
    private readonly string _name;
    private readonly TimeProvider _time;
    private readonly ILogger _log;

    public Pairer(
        Membership membership, Admission admission, PairingWindow window, WindowFinder finder, Handover handover, Connector connector, LinkRouter router,
        MeshSettings settings, TimeProvider time, ILogger<Pairer> log)
    {
        (_membership, _admission, _window, _finder, _handover, _connector) = (membership, admission, window, finder, handover, connector);
        (_name, _time, _log) = (settings.Name, time, log);
        router.OnStream(Pair, Access.Anyone, stream => Handover.WithinTimeAsync(stream.Link, time, cancel => AnswerAsync(stream, cancel), stream.Ended));
    }

    private Party Mine => new(_membership.Community, _membership.Me?.IsAdministrator == true);

    /// <summary>Pairs with the node whose code was typed here, and returns once the two are linked.</summary>
    /// <exception cref="EdgeNodeException">With the cause and the next step.</exception>
    public async Task<Member> PairAsync(PairingUri target, CancellationToken cancel)
    {
        var mine = Mine;
        if (mine is { Community: not null, IsAdministrator: false })
        {
            throw _membership.Me is null ? Refused($"{_name} is out of its community, so it admits no device. `edgenode status` says what to do.") : NotAdministrator(_name);
        }

        var link = await _finder.DialAsync(target, cancel);
        return await Arrival.ThroughAsync(link, _connector, _time, async token =>
        {
            // What the handshake already shows is refused before it costs a try.
            _ = link.Peer == _membership.Self ? throw Refused("That is this node's own code. Type it at the other device.")
                : WhoAdmits(mine, _name, new Party(link.ClaimedCommunity, IsAdministrator: true), link.Record.Name);
            var (stream, theirs) = await CodeProof.ProveAsync(link, Pair, _membership.Self, target.Code, mine, token);
            using (stream)
            {
                return await FinishAsync(stream, admits: WhoAdmits(mine, _name, theirs, link.Record.Name), token);
            }
        }, cancel);
    }

    /// <summary>True when it is the side that typed the code.</summary>
    private static bool WhoAdmits(Party typed, string typedName, Party opened, string openedName) => (typed.Community, opened.Community) switch
    {
        (null, null) => true,
        (_, null) => typed.IsAdministrator ? true : throw NotAdministrator(typedName),
        (null, _) => opened.IsAdministrator ? false : throw Refused(
            $"{openedName} already has an owner, and only an administrator admits a device. To add {typedName}, open a window on it and type its code at an administrator. "
            + $"To take over {openedName}, reset it first."),
        var (ours, theirs) when ours == theirs => throw Refused(
            $"{openedName} is already in this community, or was until it was removed. To pair it afresh, hold its button for 10 s or run `edgenode reset` on it."),
        _ => throw Refused(
            $"{typedName} and {openedName} each have a community. To merge them, use `edgenode invite` on one and `edgenode join INVITE --bring` on the other. "
            + $"To take over {openedName}, reset it first."),
    };

    private static EdgeNodeException NotAdministrator(string name) =>
        Refused($"{name} is not an administrator, and only an administrator admits a device. Type the code at one, or have one run `edgenode admin {name}`.");

    private static EdgeNodeException Refused(string message) => new(RefusedCode, message);

    private async Task<Member> AnswerAsync(LinkStream stream, CancellationToken cancel)
    {
        var (mine, name) = (Mine, stream.Link.Record.Name);
        bool typedAdmits;
        byte[] tag;
        using (var attempt = _window.Charge())
        {
            // Whether this node is an administrator is more than a stranger may learn, so it is not said before the code is proven.
            (tag, var theirs) = await CodeProof.CheckAsync(stream, _membership.Self, attempt, mine with { IsAdministrator = mine.Community is not null }, cancel);
            typedAdmits = WhoAdmits(theirs, name, mine, _name);
            attempt.Succeed();
        }

        await stream.WriteAsync(tag, cancel);
        return await FinishAsync(stream, admits: !typedAdmits, cancel);
    }

    private async Task<Member> FinishAsync(LinkStream stream, bool admits, CancellationToken cancel)
    {
        var (peer, name) = (stream.Link.Peer, stream.Link.Record.Name);
        if (admits)
        {
            if (_membership.IsRevoked(peer))
            {
                throw Membership.KeyWasRevoked();
            }

            await _admission.FoundAsync();
            var invite = await _admission.InviteOwnAsync(peer, name);
            await _handover.SendAsync(stream, invite.Community, invite.Id, null, cancel);
            await _handover.AcceptAsync(stream, cancel);
        }
        else
        {
            var history = await Handover.ReceiveAsync(stream, cancel);
            await Handover.AnswerAsync(stream, await _admission.JoinAsync(history, from: null, invite => invite.Own && invite.Author == peer), cancel);
        }

        _log.LogInformation("Paired with {Name}", name);
        return _membership.Find(peer) ?? throw Refused($"{name} is no longer a member.");
    }
}
