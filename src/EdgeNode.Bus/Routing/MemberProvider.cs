using EdgeNode.Bus.Links;
using EdgeNode.Bus.Manifests;
using EdgeNode.Bus.Serving;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Gossip;

namespace EdgeNode.Bus.Routing;

/// <summary>Another member, with what it last said that it offers this node. Thread-safe.</summary>
internal sealed class MemberProvider(
    NodeId id, OfferClient offerClient, LinkCaller caller, NodeNames names, TimeProvider time) : Provider
{
    /// <summary>
    /// The longest that a caller waits to hear what a member offers. A later answer still serves the next call.
    /// </summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    /// <summary>
    /// For a linked member that has never been asked. Passing over a board that is only busy would deny that its tools
    /// exist.
    /// </summary>
    private static readonly TimeSpan FirstPatience = TimeSpan.FromSeconds(8);

    private readonly Lock _lock = new();
    private volatile HeardOffers? _heard;
    private volatile ParsedManifest? _manifest;
    private Question? _asked;

    public override string Key { get; } = id.ToString();

    public override string Name => names.NameOf(id);

    public override ProviderKind Kind => ProviderKind.Member;

    public override bool IsLinked => offerClient.LinkIdOf(id) is not null;

    public NodeId Id => id;

    public Announcement? Announced
    {
        get
        {
            var bulletin = offerClient.ManifestOf(id);
            var parsed = _manifest;
            if (parsed is null || !ReferenceEquals(parsed.Bulletin, bulletin))
            {
                parsed = new ParsedManifest(bulletin, Announcement.From(bulletin));
                _manifest = parsed;
            }

            return parsed.Announcement;
        }
    }

    /// <summary>What it said last, even if that is out of date: trying it is the quickest way to find out.</summary>
    public IReadOnlyList<Candidate> Candidates => _heard?.Candidates ?? [];

    /// <summary>
    /// Whether its offers were heard since its manifest last changed. Those heard on an earlier link do not count,
    /// since the node may have restarted with other settings and its news may still be on the way.
    /// </summary>
    public bool IsCurrent
    {
        get
        {
            if (_heard is not { } heard)
            {
                return false;
            }

            var digest = Announced?.Digest;
            if (digest != heard.Digest && digest != heard.AnnouncedThen)
            {
                return false;
            }

            var linkId = offerClient.LinkIdOf(id);
            return linkId is null || linkId == heard.LinkId;
        }
    }

    public static Func<NodeId, MemberProvider> Factory(
        OfferClient offerClient, LinkCaller caller, NodeNames names, TimeProvider time) =>
        member => new MemberProvider(member, offerClient, caller, names, time);

    public bool Announces(string capability) => Announced?.Names.Contains(capability) == true;

    public bool WasHeardToOffer(string capability) => Candidates.Any(known => known.Offer.Name == capability);

    /// <summary>Asks for its offers, unless that is being done or has just failed.</summary>
    public async Task RefreshAsync(CancellationToken cancel)
    {
        var question = Ask();
        var left = question.Patience - time.GetElapsedTime(question.At);
        if (left <= TimeSpan.Zero)
        {
            return;
        }

        Task answer = question.Answer;
        await answer.WaitAsync(left, time, cancel)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        cancel.ThrowIfCancellationRequested();
    }

    /// <summary>
    /// Judges a call by what the member last said of the capability. What it has said nothing of might manage it, and
    /// is refused to any principal that lacks some of the node's rights.
    /// </summary>
    public async Task CheckAsync(Principal principal, CallRequest request, CancellationToken cancel)
    {
        if (principal.HasAllRights)
        {
            return;
        }

        if (!IsCurrent || !WasHeardToOffer(request.Capability))
        {
            await RefreshAsync(cancel);
        }

        List<Offer> offers = [.. Candidates.Select(known => known.Offer)];
        var matching = offers.FindAll(offer => offer.Matches(request));
        if (matching.Count == 0)
        {
            throw Unknown(principal, request, offers);
        }

        foreach (var offer in matching)
        {
            Permissions.CheckLeaving(principal, offer);
        }
    }

    internal override Task<CallResult> CallAsync(
        Principal principal, CallRequest request, FrameSink? frames, CancellationToken cancel)
    {
        return principal.HasAllRights
            ? CallAsync(request, frames, cancel)
            : CheckAndCallAsync(principal, request, frames, cancel);
    }

    internal override Task<CallResult> CallAsync(CallRequest request, FrameSink? frames, CancellationToken cancel) =>
        caller.CallAsync(Principal.Node, id, request, frames, cancel);

    private async Task<CallResult> CheckAndCallAsync(
        Principal principal, CallRequest request, FrameSink? frames, CancellationToken cancel)
    {
        await CheckAsync(principal, request, cancel);
        return await caller.CallAsync(principal, id, request, frames, cancel);
    }

    private BusException Unknown(Principal principal, CallRequest request, List<Offer> offers)
    {
        // A caller from outside must not learn what this node is offered.
        if (IsCurrent && principal.Caller is null)
        {
            return Mismatch.Explain(request, offers, $"{Name} does not offer");
        }

        var name = CapabilityName.Shorten(request.Capability);
        return Permissions.Refusal(
            $"{Name} has not told this node what {name} does, so {principal} may not call it. Try when it is linked.");
    }

    private Question Ask()
    {
        lock (_lock)
        {
            var linkId = offerClient.LinkIdOf(id);
            if (_asked is { } last && last.LinkId == linkId && IsOpenOrJustFailed(last))
            {
                return last;
            }

            var isFirst = linkId is not null && _heard is null && _asked?.LinkId != linkId;
            var askedAt = time.GetTimestamp();
            var announced = Announced?.Digest;
            var answer = offerClient.AskAsync(id, (list, heardOn) => Remember(list, announced, heardOn));
            _asked = new Question(linkId, askedAt, isFirst ? FirstPatience : Patience, answer);
            return _asked;
        }
    }

    private bool IsOpenOrJustFailed(Question question)
    {
        var wasAnswered = question.Answer is { IsCompletedSuccessfully: true, Result: true };
        return !wasAnswered && time.GetElapsedTime(question.At) <= OfferClient.GivingUp;
    }

    private void Remember(OfferList list, long? announcedThen, byte[] linkId)
    {
        Candidate[] candidates = [.. list.Offers.Select(offer => new Candidate(this, offer))];
        _heard = new HeardOffers(candidates, list.Digest, announcedThen, linkId);
    }

    private sealed record ParsedManifest(Bulletin? Bulletin, Announcement? Announcement);

    private sealed record HeardOffers(Candidate[] Candidates, long Digest, long? AnnouncedThen, byte[] LinkId);

    private sealed record Question(byte[]? LinkId, long At, TimeSpan Patience, Task<bool> Answer);
}
