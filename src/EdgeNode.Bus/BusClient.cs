using System.Text.Json.Nodes;
using EdgeNode.Bus.Routing;
using EdgeNode.Bus.Serving;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Text;

namespace EdgeNode.Bus;

/// <summary>
/// Calls a capability wherever it is best served, with the rights of a principal. A call that comes in from a peer or a
/// guest goes to the <see cref="Dispatcher"/> instead.
/// </summary>
public sealed partial class BusClient
{
    private const int MaxAttempts = 3;

    /// <summary>Lets a provider's own timeout, which says more, arrive first.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(5);

    private readonly LocalProvider _local;
    private readonly MemberProviders _members;
    private readonly ForeignProviders _foreign;
    private readonly Ranking _ranking;
    private readonly TimeProvider _time;

    internal BusClient(
        LocalProvider local, MemberProviders members, ForeignProviders foreign, Ranking ranking, TimeProvider time)
    {
        _local = local;
        _members = members;
        _foreign = foreign;
        _ranking = ranking;
        _time = time;
    }

    /// <exception cref="EdgeNodeException">With one of the contract's codes.</exception>
    public Task<CallResult> CallAsync(Principal principal, CallRequest request, CancellationToken cancel = default) =>
        StreamAsync(principal, request, null, cancel);

    /// <summary>
    /// Hands over each frame as it arrives. The stream's <c>done</c> is the result, and its <c>error</c> the exception.
    /// </summary>
    public Task<CallResult> StreamAsync(
        Principal principal, CallRequest request, FrameSink? frames, CancellationToken cancel = default)
    {
        if (request.Node is { } node)
        {
            Provider provider = node == _local.Id ? _local : _members.For(node);
            return AttemptAsync(principal, provider, null, request, frames, cancel);
        }

        if (request.Foreign is { } label)
        {
            var foreign = FindForeign(label, request);
            return AttemptAsync(principal, foreign.Provider, foreign.Offer, request, frames, cancel);
        }

        return RouteAsync(principal, request, frames, cancel);
    }

    /// <summary>
    /// Who offers a capability to this node; null lists everything. This node's own principals see every offer, also
    /// one that they may not call. Another node, a guest or a grant sees only what it has the standing for.
    /// </summary>
    public async Task<IReadOnlyList<Candidate>> ListAsync(
        Principal principal, string? capability, CancellationToken cancel = default)
    {
        List<Candidate> all = [.. _local.Candidates()];
        all.AddRange(await _members.FindAsync(capability, cancel));
        all.AddRange(_foreign.Candidates());
        return all.FindAll(candidate =>
            (capability is null || candidate.Offer.Name == capability) && Permissions.MaySee(principal, candidate));
    }

    private static bool IsProvidersFault(string code) =>
        code is ErrorCodes.InternalError or ErrorCodes.Timeout or ErrorCodes.Partition;

    private static bool MayFailOver(EdgeNodeException failure, Offer offer)
    {
        if (offer.BoundToNode)
        {
            return false;
        }

        if (failure is BusException { NotStarted: true })
        {
            return failure.Code != ErrorCodes.BadRequest;
        }

        var isUnable = failure.Code is ErrorCodes.CapacityExceeded or ErrorCodes.NotImplemented;
        return offer.Idempotent && (isUnable || IsProvidersFault(failure.Code));
    }

    /// <summary>Which board's relay moves must not depend on latency.</summary>
    private static void RefuseAmbiguity(List<Candidate> found)
    {
        var nodes = found
            .Where(candidate => candidate.Offer.BoundToNode)
            .Select(candidate => candidate.Provider)
            .DistinctBy(provider => provider.Key)
            .ToList();
        if (nodes.Count > 1)
        {
            var names = string.Join(" and ", nodes.Take(8).Select(node => node.Name));
            var offered = CapabilityName.Shorten(found[0].Offer.Name);
            throw BusException.Refusal(ErrorCodes.BadRequest, $"{names} each offer {offered}. Name one with --node.");
        }
    }

    private Candidate FindForeign(string label, CallRequest request)
    {
        var provider = _foreign.Find(label)
            ?? throw EdgeNodeException.NotFound($"No bridge knows a provider called '{Printable.Excerpt(label)}'.");
        var offer = provider.Offers.FirstOrDefault(offer => offer.Matches(request))
            ?? throw Mismatch.Explain(request, provider.Offers, $"{label} does not offer");
        return new Candidate(provider, offer);
    }

    private async Task<CallResult> RouteAsync(
        Principal principal, CallRequest request, FrameSink? frames, CancellationToken cancel)
    {
        var hasEmitted = false;
        ValueTask EmitAsync(string name, JsonObject data, CancellationToken token)
        {
            hasEmitted = true;
            return frames(name, data, token);
        }

        // The others are asked for their offers only when this node will not do, or has failed.
        List<Candidate>? ranked = null;
        var local = _local.Find(request);
        var next = local;
        if (next is null || !(next.Offer.BoundToNode || _ranking.PrefersLocal(next, request)))
        {
            ranked = await RankAsync(request, local, cancel);
            next = ranked.FirstOrDefault() ?? throw NoProvider(request);
        }

        FrameSink? watched = frames is null ? null : EmitAsync;
        List<FailedAttempt> failed = [];
        while (true)
        {
            try
            {
                var result = await AttemptAsync(principal, next.Provider, next.Offer, request, watched, cancel);
                if (failed.Count > 0)
                {
                    result.Meta["failed_over_from"] = new JsonArray([.. failed.Select(attempt => attempt.ToJson())]);
                }

                return result;
            }
            catch (EdgeNodeException e) when (!hasEmitted && MayFailOver(e, next.Offer))
            {
                failed.Add(new FailedAttempt(next.Provider, e));
            }

            if (failed.Count == MaxAttempts)
            {
                throw failed[0].Failure;
            }

            ranked ??= await RankAsync(request, local, cancel);
            next = ranked.Find(other => !failed.Exists(attempt => attempt.Provider.Key == other.Provider.Key))
                ?? throw failed[0].Failure;
        }
    }

    /// <summary>All who can serve the request, the best first.</summary>
    private async Task<List<Candidate>> RankAsync(CallRequest request, Candidate? local, CancellationToken cancel)
    {
        var members = await _members.FindAsync(request.Capability, cancel);
        var found = members.Concat(_foreign.Candidates()).Where(other => other.Offer.Matches(request)).ToList();
        if (local is not null)
        {
            found.Add(local);
        }

        RefuseAmbiguity(found);
        return _ranking.Order(found, request);
    }

    private async Task<CallResult> AttemptAsync(
        Principal principal,
        Provider provider,
        Offer? offer,
        CallRequest request,
        FrameSink? frames,
        CancellationToken cancel)
    {
        var record = _ranking.RecordOf(provider, CapabilityName.Check(request.Capability));
        var started = _time.GetTimestamp();
        TimeSpan? firstFrame = null;
        ValueTask EmitAsync(string name, JsonObject data, CancellationToken token)
        {
            firstFrame ??= _time.GetElapsedTime(started);
            return frames(name, data, token);
        }

        // With no offer at hand, the provider's own limit and the link's heartbeat end the wait.
        using var deadline = offer is null || provider == _local
            ? null
            : new Deadline(offer.Timeout + Grace, _time, cancel);
        FrameSink? timed = frames is null ? null : EmitAsync;
        record.Begin();
        try
        {
            var result = await provider.CallAsync(principal, request, timed, deadline?.Token ?? cancel);
            record.Succeeded(firstFrame ?? _time.GetElapsedTime(started));
            _ranking.Served(request, provider);
            result.Meta["served_by"] = provider.Key;
            result.Meta["served_by_name"] = provider.Name;
            return result;
        }
        catch (OperationCanceledException) when (deadline?.Passed == true)
        {
            var message = $"{provider.Name} did not answer within {offer!.Timeout.TotalSeconds:0.###} s.";
            record.Failed(message);
            throw new BusException(ErrorCodes.Timeout, $"{message} {BusException.MayHaveRun}");
        }
        catch (EdgeNodeException e) when (IsProvidersFault(e.Code))
        {
            record.Failed(e.Message);
            throw;
        }
        finally
        {
            record.End();
        }
    }

    private BusException NoProvider(CallRequest request)
    {
        var name = CapabilityName.Shorten(CapabilityName.Check(request.Capability));
        List<Candidate> others = [.. _members.Known(), .. _foreign.Candidates()];
        var quarantined = others.Where(other => other.Offer.Matches(request)).MinBy(_ranking.QuarantineLeft);
        if (quarantined is not null)
        {
            var lastFailure = _ranking.RecordOf(quarantined.Provider, request.Capability).LastFailure;
            return BusException.Refusal(
                ErrorCodes.Partition,
                $"{quarantined.Provider.Name} offers {name}, but is in quarantine after failing repeatedly: "
                + $"{lastFailure} Wait, or name it with --node to try it now.",
                _ranking.QuarantineLeft(quarantined));
        }

        if (_members.FindSilent(request.Capability) is { } silent)
        {
            return BusException.Refusal(
                ErrorCodes.Partition,
                $"{silent.Name} offers {name}, but cannot be reached. Switch it on, or use --node with --queue.");
        }

        List<Offer> offers = [.. _local.Candidates().Concat(others).Select(candidate => candidate.Offer)];
        return Mismatch.Explain(request, offers, "No node offers");
    }

    private sealed record FailedAttempt(Provider Provider, EdgeNodeException Failure)
    {
        public JsonObject ToJson() => new() { ["node"] = Provider.Key, ["error"] = Failure.Code };
    }
}
