using EdgeNode.Bus.Links;
using EdgeNode.Bus.Manifests;
using EdgeNode.Bus.Serving;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Bus.Routing;

internal sealed record MemberContext(LinkCaller Caller, LinkManager Links, Connector Connector, Bulletins Bulletins, Standings Standings, TimeProvider Time);

/// <summary>Another member, with what it last said that it offers this node. Thread-safe.</summary>
internal sealed class MemberProvider(NodeId id, MemberContext mesh) : Provider
{
    /// <summary>The longest that a caller waits to hear what a member offers. A later answer still serves the next call.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    /// <summary>For a linked member that has never been asked. Passing over a board that is only busy would deny that its tools exist.</summary>
    private static readonly TimeSpan FirstPatience = TimeSpan.FromSeconds(8);
    private static readonly TimeSpan GivingUp = TimeSpan.FromSeconds(10);

    private readonly Lock _lock = new();
    private volatile Heard? _heard;
    private volatile Parsed? _announced;
    private Question? _asked;

    public override string Key { get; } = id.ToString();

    public override string Name => mesh.Standings.NameOf(id);

    public override ProviderKind Kind => ProviderKind.Member;

    public override bool IsLinked => mesh.Links.Find(id) is not null;

    public NodeId Id => id;

    public Announcement? Announced
    {
        get
        {
            var bulletin = mesh.Bulletins.Find(id, BulletinKind.Manifest);
            return (_announced is { } parsed && ReferenceEquals(parsed.Bulletin, bulletin) ? parsed : _announced = new(bulletin, Announcement.From(bulletin))).Value;
        }
    }

    /// <summary>What it said last, even if that is out of date: trying it is the quickest way to find out.</summary>
    public IReadOnlyList<Candidate> Candidates => _heard?.Candidates ?? [];

    /// <summary>
    /// Whether its offers were heard since its manifest last changed. Those heard on an earlier link do not count, since the node may
    /// have restarted with other settings and its news may still be on the way.
    /// </summary>
    public bool IsCurrent => _heard is { } heard && Announced?.Digest is var digest && (digest == heard.Digest || digest == heard.AnnouncedThen)
        && (mesh.Links.Find(id) is not { } link || link.HandshakeHash == heard.Link);

    public bool Announces(string capability) => Announced?.Names.Contains(capability) == true;

    /// <summary>Asks for its offers, unless that is being done or has just failed.</summary>
    public async Task RefreshAsync(CancellationToken cancel)
    {
        Question question;
        lock (_lock)
        {
            var link = mesh.Links.Find(id)?.HandshakeHash;
            if (_asked is not { } last || last.Link != link || last.Answer is { IsCompletedSuccessfully: true, Result: true }
                || mesh.Time.GetElapsedTime(last.At) > GivingUp)
            {
                var first = link is not null && _heard is null && _asked?.Link != link;
                _asked = new Question(link, mesh.Time.GetTimestamp(), first ? FirstPatience : Patience, AskAsync());
            }

            question = _asked;
        }

        if (question.Patience - mesh.Time.GetElapsedTime(question.At) is { Ticks: > 0 } left)
        {
            await ((Task)question.Answer).WaitAsync(left, mesh.Time, cancel)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
            cancel.ThrowIfCancellationRequested();
        }
    }

    /// <summary>
    /// Judges a call by what the member last said of the capability. What it has said nothing of might manage it, and
    /// is refused to any principal that lacks some of the node's rights.
    /// </summary>
    public async ValueTask CheckAsync(Principal principal, CallRequest request, CancellationToken cancel)
    {
        if (principal.HasAllRights)
        {
            return;
        }

        if (!IsCurrent || !Candidates.Any(known => known.Offer.Matches(request)))
        {
            await RefreshAsync(cancel);
        }

        List<Offer> offers = [.. Candidates.Select(known => known.Offer)];
        var matching = offers.FindAll(offer => offer.Matches(request));
        if (matching.Count == 0)
        {
            throw Unknown(principal, request, offers);
        }

        matching.ForEach(offer => Permissions.CheckLeaving(principal, offer));
    }

    internal override Task<CallResult> CallAsync(CallRequest request, FrameSink? frames, CancellationToken cancel) =>
        CallAsync(Principal.Node, request, frames, cancel);

    internal override async Task<CallResult> CallAsync(
        Principal principal, CallRequest request, FrameSink? frames, CancellationToken cancel)
    {
        await CheckAsync(principal, request, cancel);
        return await mesh.Caller.CallAsync(principal, id, request, frames, cancel);
    }

    private BusException Unknown(Principal principal, CallRequest request, List<Offer> offers)
    {
        // Another node's caller must not learn what this node is offered.
        if (IsCurrent && principal.Caller is null)
        {
            return Mismatch.Explain(request, offers, $"{Name} does not offer");
        }

        var name = CapabilityName.Shorten(request.Capability);
        return Permissions.Refusal(
            $"{Name} has not told this node what {name} does, so {principal} may not call it. Try when it is linked.");
    }

    private async Task<bool> AskAsync()
    {
        using var deadline = new Deadline(GivingUp, mesh.Time);
        try
        {
            var announced = Announced?.Digest;
            var link = await mesh.Connector.ReachAsync(id, deadline.Token);
            var list = OfferList.Decode(await link.RequestAsync(OfferList.Operation, default, deadline.Token));
            _heard = new Heard([.. list.Offers.Select(offer => new Candidate(this, offer))], list.Digest, announced, link.HandshakeHash);
            return true;
        }
        catch (Exception e) when (e is EdgeNodeException or InvalidDataException or OperationCanceledException)
        {
            return false;
        }
    }

    private sealed record Parsed(Bulletin? Bulletin, Announcement? Value);

    /// <param name="Link">Names the link, by reference, without keeping its buffers alive.</param>
    private sealed record Heard(Candidate[] Candidates, long Digest, long? AnnouncedThen, byte[] Link);

    private sealed record Question(byte[]? Link, long At, TimeSpan Patience, Task<bool> Answer);
}
