using System.Text.Json.Nodes;
using EdgeNode.Bus.Routing;
using EdgeNode.Bus.Serving;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Text;

namespace EdgeNode.Bus;

/// <summary>
/// Calls a capability wherever it is best served, with the rights of its principal. A call that a peer or a guest makes goes to the
/// <see cref="Dispatcher"/> instead.
/// </summary>
public sealed partial class BusClient(
    CapabilityRegistry registry, Dispatcher dispatcher, Standings standings, MemberProviders members, ForeignProviders foreign,
    Ranking ranking, TimeProvider time)
{
    private const int MaxAttempts = 3;

    /// <summary>Lets a provider's own timeout, which says more, arrive first.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(5);

    private readonly LocalProvider _local = new(registry, dispatcher, standings);

    /// <exception cref="EdgeNodeException">With one of the contract's codes.</exception>
    public Task<CallResult> CallAsync(Principal principal, CallRequest request, CancellationToken cancel = default) => StreamAsync(principal, request, null, cancel);

    /// <summary>Hands over each frame as it arrives. The stream's <c>done</c> is the result, and its <c>error</c> the exception.</summary>
    public Task<CallResult> StreamAsync(Principal principal, CallRequest request, FrameSink? frames, CancellationToken cancel = default) =>
        request.Node is { } node ? AttemptAsync(principal, node == standings.Self ? _local : members.For(node), null, request, frames, cancel)
        : request.Foreign is { } label ? AttemptForeignAsync(principal, label, request, frames, cancel)
        : RouteAsync(principal, request, frames, cancel);

    /// <summary>Who offers a capability to this node; null lists everything.</summary>
    public async Task<IReadOnlyList<Candidate>> ListAsync(Principal principal, string? capability, CancellationToken cancel = default) =>
    [
        .. registry.All.Select(registration => new Candidate(_local, registration.Offer))
            .Concat(await members.FindAsync(capability, cancel))
            .Concat(ForeignCandidates())
            .Where(candidate => capability is null || candidate.Offer.Name == capability)
            .Where(candidate => Permissions.MaySee(principal, candidate.Offer, candidate.Provider == _local)),
    ];

    private static bool IsProvidersFault(string code) => code is ErrorCodes.InternalError or ErrorCodes.Timeout or ErrorCodes.Partition;

    private static bool MayFailOver(EdgeNodeException failure, Offer offer) => !offer.BoundToNode && (failure is BusException { NotStarted: true }
        ? failure.Code != ErrorCodes.BadRequest
        : offer.Idempotent && (IsProvidersFault(failure.Code) || failure.Code is ErrorCodes.CapacityExceeded or ErrorCodes.NotImplemented));

    /// <summary>Which board's relay moves must not depend on latency.</summary>
    private static List<Candidate> RefuseAmbiguity(List<Candidate> found) =>
        found.Where(candidate => candidate.Offer.BoundToNode).Select(candidate => candidate.Provider).DistinctBy(provider => provider.Key).ToList()
            is { Count: > 1 } nodes
            ? throw BusException.Refusal(
                ErrorCodes.BadRequest,
                $"{string.Join(" and ", nodes.Take(8).Select(node => node.Name))} each offer {CapabilityName.Shorten(found[0].Offer.Name)}. Name one with --node.")
            : found;

    private IEnumerable<Candidate> ForeignCandidates() => foreign.All.SelectMany(provider => provider.Offers.Select(offer => new Candidate(provider, offer)));

    private Task<CallResult> AttemptForeignAsync(Principal principal, string label, CallRequest request, FrameSink? frames, CancellationToken cancel)
    {
        var provider = foreign.Find(label) ?? throw EdgeNodeException.NotFound($"No bridge knows a provider called '{Printable.Excerpt(label)}'.");
        var offer = provider.Offers.FirstOrDefault(offer => offer.Matches(request))
            ?? throw Mismatch.Explain(request, provider.Offers, $"{label} does not offer");
        return AttemptAsync(principal, provider, offer, request, frames, cancel);
    }

    private async Task<CallResult> RouteAsync(Principal principal, CallRequest request, FrameSink? frames, CancellationToken cancel)
    {
        var emitted = false;
        FrameSink? watched = frames is null ? null : (name, data, token) =>
        {
            emitted = true;
            return frames(name, data, token);
        };

        var local = registry.Find(request) is { } registration ? new Candidate(_local, registration.Route) : null;
        List<Candidate>? queue = null;
        List<(Provider Provider, EdgeNodeException Failure)> failed = [];
        var next = local is not null && (local.Offer.BoundToNode || ranking.PrefersLocal(local, request)) ? local
            : await NextAsync() ?? throw NoProvider(request);
        while (true)
        {
            try
            {
                var result = await AttemptAsync(principal, next.Provider, next.Offer, request, watched, cancel);
                if (failed.Count > 0)
                {
                    result.Meta["failed_over_from"] = new JsonArray(
                        [.. failed.Select(attempt => new JsonObject { ["node"] = attempt.Provider.Key, ["error"] = attempt.Failure.Code })]);
                }

                return result;
            }
            catch (EdgeNodeException e) when (!emitted && MayFailOver(e, next.Offer))
            {
                failed.Add((next.Provider, e));
                next = (failed.Count < MaxAttempts ? await NextAsync() : null) ?? throw failed[0].Failure;
            }
        }

        async ValueTask<Candidate?> NextAsync()
        {
            queue ??= ranking.Order(
                RefuseAmbiguity([.. (await members.FindAsync(request.Capability, cancel)).Concat(ForeignCandidates())
                    .Where(candidate => candidate.Offer.Matches(request)).Concat(local is null ? [] : [local])]),
                request);
            return queue.Find(candidate => !failed.Exists(attempt => attempt.Provider.Key == candidate.Provider.Key));
        }
    }

    private async Task<CallResult> AttemptAsync(Principal principal, Provider provider, Offer? offer, CallRequest request, FrameSink? frames, CancellationToken cancel)
    {
        var record = ranking.RecordOf(provider, CapabilityName.Check(request.Capability));
        var started = time.GetTimestamp();
        TimeSpan? firstFrame = null;
        FrameSink? timed = frames is null ? null : (name, data, token) =>
        {
            firstFrame ??= time.GetElapsedTime(started);
            return frames(name, data, token);
        };

        // With no offer at hand, the provider's own limit and the link's heartbeat end the wait.
        using var deadline = offer is null || provider == _local ? null : new Deadline(offer.Timeout + Grace, time, cancel);
        record.Begin();
        try
        {
            var result = await provider.CallAsync(principal, request, timed, deadline?.Token ?? cancel);
            record.Succeeded(firstFrame ?? time.GetElapsedTime(started));
            ranking.Served(request, provider);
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
        List<Candidate> others = [.. members.Known(), .. ForeignCandidates()];
        if (others.Where(candidate => candidate.Offer.Matches(request)).MinBy(ranking.QuarantineLeft) is { } resting)
        {
            return BusException.Refusal(
                ErrorCodes.Partition,
                $"{resting.Provider.Name} offers {name}, but is in quarantine after failing repeatedly: "
                + $"{ranking.RecordOf(resting.Provider, request.Capability).LastFailure} Wait, or name it with --node to try it now.",
                ranking.QuarantineLeft(resting));
        }

        return members.Silent(request.Capability) is [var silent, ..]
            ? BusException.Refusal(ErrorCodes.Partition, $"{silent.Name} offers {name}, but cannot be reached. Switch it on, or use --node with --queue.")
            : Mismatch.Explain(request, [.. registry.All.Select(own => own.Offer), .. others.Select(other => other.Offer)], "No node offers");
    }
}
