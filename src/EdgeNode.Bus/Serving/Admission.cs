using EdgeNode.Core;
using EdgeNode.Core.Health;

namespace EdgeNode.Bus.Serving;

/// <summary>All that a call must pass before its handler runs, in the order in which it is checked.</summary>
internal sealed class Admission(Authorizer authorizer, CallerResolver callers, CallRates rates, Metrics metrics)
{
    private static readonly TimeSpan RetryShortly = TimeSpan.FromSeconds(2);

    private readonly Counter _refused =
        metrics.Counter("bus_calls_refused_total", "Calls that this node refused before running them.");

    /// <returns>The capability, with one of its slots taken.</returns>
    /// <exception cref="BusException">The call is refused.</exception>
    public Registration Admit(Principal principal, CallRequest request, SignedRequest? signed, HaltTokens.Period halt)
    {
        var caller = principal.Caller ?? callers.SelfCaller;
        try
        {
            authorizer.CheckMembership(caller, request);
            rates.Take(caller, request.Capability);
            var registration = authorizer.Authorize(principal, request);
            CheckNotHalted(registration.Descriptor, halt);
            CheckMembersAreKnown(registration.Descriptor, caller);
            CheckSchemaHash(registration, request);
            registration.Validate(request);
            CheckSignature(registration.Descriptor, caller, signed);
            TakeSlot(registration);
            return registration;
        }
        catch (EdgeNodeException e)
        {
            _refused.Add();
            throw e as BusException ?? BusException.Refusal(e.Code, e.Message);
        }
    }

    private static void CheckNotHalted(CapabilityDescriptor capability, HaltTokens.Period halt)
    {
        if (capability.StopsOnHalt && halt.Refusal is { } refusal)
        {
            throw EdgeNodeException.Unauthorized(refusal);
        }
    }

    private static void CheckSchemaHash(Registration registration, CallRequest request)
    {
        if (request.SchemaHash is null || request.SchemaHash == registration.Offer.SchemaHash)
        {
            return;
        }

        var offer = registration.Offer;
        var message = $"'schema_hash' is not that of {offer.Name}@{offer.Version} here.";
        throw new BusException(ErrorCodes.SchemaMismatch, message)
        {
            NotStarted = true,
            SchemaHashExpected = offer.SchemaHash,
        };
    }

    private static void CheckSignature(CapabilityDescriptor capability, Caller caller, SignedRequest? signed)
    {
        if (capability.NeedsSignedRequest && signed is null && !caller.IsSelf && !caller.IsGuest)
        {
            throw new BusException(ErrorCodes.InvalidSignature, $"{capability.Name} needs the caller's 'signature'.")
            {
                NotStarted = true,
                WantsSignature = true,
            };
        }
    }

    private static void TakeSlot(Registration registration)
    {
        if (!registration.TryEnter())
        {
            var capability = registration.Descriptor;
            throw BusException.Refusal(
                ErrorCodes.CapacityExceeded,
                $"{capability.Name} is at its limit of {capability.MaxConcurrent} at once. Try again shortly.",
                RetryShortly);
        }
    }

    private void CheckMembersAreKnown(CapabilityDescriptor capability, Caller caller)
    {
        var isSensitive = capability.StopsOnHalt || capability.Trust > Trust.Member;
        if (isSensitive && !caller.IsSelf && callers.AwaitsSync)
        {
            throw BusException.Refusal(
                ErrorCodes.Partition,
                "This node's store was restored, so it serves no tools until it has synced its members. "
                + "Try again shortly.",
                RetryShortly);
        }
    }
}
