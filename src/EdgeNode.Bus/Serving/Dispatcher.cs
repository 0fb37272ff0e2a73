using EdgeNode.Bus.Tokens;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bus.Serving;

/// <summary>
/// Runs this node's capabilities. Every door and bridge ends here, having proven who is calling, so the checks are the same for all.
/// It never forwards a call to another node.
/// </summary>
public sealed class Dispatcher(
    CapabilityRegistry registry, Standings standings, CapabilityTokens tokens, HaltWatch halts, BusSettings settings, TimeProvider time,
    Metrics metrics, ILogger<Dispatcher> log)
{
    private static readonly TimeSpan RetryWhenFull = TimeSpan.FromSeconds(2);

    private readonly RateLimits _rates = new(settings.CallsPerSecond, time);
    private readonly Counter _served = metrics.Counter("bus_calls_served_total", "Calls whose handler ran on this node.");
    private readonly Counter _refused = metrics.Counter("bus_calls_refused_total", "Calls that this node refused before running them.");

    /// <summary>Serves a caller that a door or a bridge has identified, with the rights of its standing.</summary>
    public Task<CallResult> ServeAsync(
        Caller caller, CallRequest request, FrameSink? frames = null, SignedRequest? signed = null, CancellationToken cancel = default) =>
        ServeAsync(Principal.Remote(caller), request, frames, signed, cancel);

    /// <param name="frames">Null when the caller wants one whole reply.</param>
    /// <param name="signed">The request's verified signature, if the door has one.</param>
    /// <exception cref="EdgeNodeException">The call was refused (<see cref="BusException.NotStarted"/>) or it failed.</exception>
    public async Task<CallResult> ServeAsync(
        Principal principal, CallRequest request, FrameSink? frames = null, SignedRequest? signed = null, CancellationToken cancel = default)
    {
        var caller = principal.Caller ?? standings.Callers.SelfCaller;
        var halt = halts.For(caller);
        cancel.ThrowIfCancellationRequested();
        var registration = Admit(principal, caller, request, signed, halt);
        var capability = registration.Descriptor;
        var started = time.GetTimestamp();
        _served.Add();

        using var ended = capability.StopsOnHalt ? CancellationTokenSource.CreateLinkedTokenSource(cancel, halt.Ended) : null;
        using var deadline = new Deadline(capability.Timeout, time, ended?.Token ?? cancel);
        try
        {
            var call = new Call(caller, request, frames, signed, deadline.Token) { Principal = principal };
            var result = await RunAsync(registration, call, deadline.Token).WaitAsync(deadline.Token);
            result.Meta.TryAdd("ms", (long)time.GetElapsedTime(started).TotalMilliseconds);
            result.Meta["served_by"] = standings.Callers.SelfText;
            return result;
        }
        catch (OperationCanceledException) when (deadline.Token.IsCancellationRequested)
        {
            cancel.ThrowIfCancellationRequested();
            throw deadline.Passed
                ? new BusException(ErrorCodes.Timeout, $"{capability.Name} did not finish within {capability.Timeout.TotalSeconds:0.###} s.")
                : new BusException(ErrorCodes.Unauthorized, halt.Refusal ?? "The call was ended.");
        }
        catch (BusException e) when (e is { NotStarted: true, Declined: false })
        {
            // It is from a call that the handler made. This call did start.
            throw new BusException(e.Code, e.Message, e) { RetryAfter = e.RetryAfter };
        }
        catch (Exception e) when (e is not EdgeNodeException)
        {
            cancel.ThrowIfCancellationRequested();
            log.LogError(e, "{Capability} failed", capability.Name);
            throw new BusException(ErrorCodes.InternalError, $"{capability.Name} failed. The log of {standings.NameOf(standings.Self)} says why.");
        }
    }

    /// <summary>Refuses those who may use nothing here, before a door spends anything on them.</summary>
    public void CheckMembership(Caller caller, CallRequest request)
    {
        if (caller.IsRevoked || (caller is { IsGuest: true, Id: { } id } && standings.Identify(id).IsRevoked))
        {
            throw BusException.Refusal(ErrorCodes.Revoked, "The key in 'from' was revoked. Reset that node and pair or invite it again.");
        }

        if (caller.Level is null && !caller.IsGuest && request.Token is null)
        {
            throw BusException.Refusal(ErrorCodes.Unauthorized, "The key in 'from' is not a member of this node's community. Ask a member for an invite.");
        }
    }

    /// <summary>Refuses a call that the caller has no right to make, without running or counting it.</summary>
    public void CheckRight(Caller caller, CallRequest request) => Authorise(caller, request);

    /// <summary>Whether the capability that would serve the request can answer with frames.</summary>
    public bool Streams(CallRequest request) => registry.Find(request)?.Descriptor.Streams == true;

    /// <summary>Refuses early what the principal could not call now. What is not on offer yet is judged when it runs.</summary>
    internal void CheckEffect(Principal principal, CallRequest request)
    {
        if (registry.Find(request) is { } registration)
        {
            Permissions.CheckEffect(principal, registration.Route);
        }
    }

    /// <summary>The slot is held until the handler has really ended, even when nobody waits for it any more.</summary>
    private static async Task<CallResult> RunAsync(Registration registration, Call call, CancellationToken cancel)
    {
        try
        {
            return await registration.Handler(call, cancel);
        }
        finally
        {
            registration.Leave();
        }
    }

    private static string Audience(Trust trust) => trust switch
    {
        Trust.Member => "members.",
        Trust.Trusted => "trusted members and its owner's devices. An anchor can make this node one with `edgenode promote`.",
        Trust.Anchor => "anchors. An anchor can make this node one with `edgenode promote`.",
        Trust.Own => "its owner's devices and holders of a capability token. Its owner can lend it with `edgenode token`.",
        Trust.Administrator => "its owner's administrators. One of them can appoint another of the owner's devices with `edgenode admin`.",
        _ => "its own user. Run the command on that node.",
    };

    private Registration Admit(Principal principal, Caller caller, CallRequest request, SignedRequest? signed, HaltWatch.Period halt)
    {
        try
        {
            CheckMembership(caller, request);
            _rates.Take(caller, request.Capability);
            var registration = principal.Kind == PrincipalKind.Grant ? AuthoriseGrant(principal, request) : Authorise(caller, request);
            Permissions.CheckEffect(principal, registration.Route);
            var capability = registration.Descriptor;
            if (capability.StopsOnHalt && halt.Refusal is { } refusal)
            {
                throw EdgeNodeException.Unauthorized(refusal);
            }

            if (standings.Callers.AwaitsSync && !caller.IsSelf && (capability.StopsOnHalt || capability.Trust > Trust.Member))
            {
                throw BusException.Refusal(
                    ErrorCodes.Partition, "This node's store was restored, so it serves no tools until it has synced its members. Try again shortly.", RetryWhenFull);
            }

            if (request.SchemaHash is { } hash && hash != registration.Offer.SchemaHash)
            {
                throw new BusException(ErrorCodes.SchemaMismatch, $"'schema_hash' is not that of {capability.Name}@{capability.Version} here.")
                {
                    NotStarted = true,
                    SchemaHashExpected = registration.Offer.SchemaHash,
                };
            }

            registration.Validate(request);
            if (capability.NeedsSignedRequest && signed is null && !caller.IsSelf && !caller.IsGuest)
            {
                throw new BusException(ErrorCodes.InvalidSignature, $"{capability.Name} needs the caller's 'signature'.")
                {
                    NotStarted = true,
                    WantsSignature = true,
                };
            }

            return registration.TryEnter() ? registration : throw BusException.Refusal(
                ErrorCodes.CapacityExceeded, $"{capability.Name} is at its limit of {capability.MaxConcurrent} at once. Try again shortly.", RetryWhenFull);
        }
        catch (EdgeNodeException e)
        {
            _refused.Add();
            throw e as BusException ?? BusException.Refusal(e.Code, e.Message);
        }
    }

    private Registration AuthoriseGrant(Principal grant, CallRequest request)
    {
        var name = CapabilityName.Shorten(request.Capability);
        if (grant.Caller?.Level is null || request.Capability != grant.GrantedCapability)
        {
            throw EdgeNodeException.Unauthorized($"The grant '{grant.Name}' does not lend {name} to this caller.");
        }

        var registration = registry.Find(request) ?? throw Mismatch.Explain(request, [], $"{standings.Names.Own} does not offer");
        if (registration.Descriptor.Trust > Trust.Own)
        {
            throw EdgeNodeException.Unauthorized($"{name} is not for every device of the owner, and cannot be lent.");
        }

        return registration;
    }

    private Registration Authorise(Caller caller, CallRequest request)
    {
        var registration = registry.Find(request);
        if (registration is not null && caller.MayUse(registration.Descriptor))
        {
            return registration;
        }

        var lent = request.Token is not null && !caller.IsOwn;
        if (lent)
        {
            tokens.Verify(request.Token!, request.Capability, caller);
        }
        else if (caller.Level is null && !caller.Grants.Contains(request.Capability))
        {
            // The same answer whether or not it exists, so that a guest cannot list private tools by trying names.
            throw EdgeNodeException.Unauthorized($"'capability' {request.Capability} is not open to guests on this node.");
        }

        var name = standings.NameOf(standings.Self);
        if (registration is not null)
        {
            return lent && registration.Descriptor.Trust <= Trust.Own ? registration : throw EdgeNodeException.Unauthorized(
                $"{name} offers the 'capability' {CapabilityName.Shorten(request.Capability)} only to {Audience(registration.Descriptor.Trust)}");
        }

        throw Mismatch.Explain(request, [.. registry.VisibleTo(caller).Select(visible => visible.Offer)], $"{name} does not offer");
    }
}
