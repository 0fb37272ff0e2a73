using EdgeNode.Bus.Routing;
using EdgeNode.Core;

namespace EdgeNode.Bus.Serving;

/// <summary>What a principal may call, on top of what the serving node demands of the calling node.</summary>
internal static class Permissions
{
    /// <summary>Refuses a capability that does more than the principal may.</summary>
    public static void CheckEffect(Principal principal, Offer offer)
    {
        if (offer.Effect <= principal.MostEffect)
        {
            return;
        }

        var name = CapabilityName.Shorten(offer.Name);
        var does = offer.Effect == CapabilityEffect.Manage ? "manages a node or a community" : "does more than read";
        var step = principal.Kind == PrincipalKind.Session ? " Sign in with a higher role." : null;
        throw Refusal($"{name} {does}, so {principal} may not call it.{step}");
    }

    /// <summary>Refuses a principal that may not manage this node.</summary>
    /// <param name="act">Like "lend a capability".</param>
    public static void CheckManages(Principal principal, string act)
    {
        var isAdministrator = principal.Caller?.IsAdministrator ?? true;
        if (!isAdministrator || principal.MostEffect < CapabilityEffect.Manage)
        {
            throw Refusal($"Only who manages this node may {act}, and {principal} does not.");
        }
    }

    /// <summary>
    /// Judges a call before it leaves. Its provider will see this node as the caller, and may know nothing of
    /// principals, so the node's rights must not be lent to a principal that lacks them.
    /// </summary>
    public static void CheckLeaving(Principal principal, Offer offer)
    {
        if (!HasStandingFor(principal, offer))
        {
            throw Refusal($"This node does not call {CapabilityName.Shorten(offer.Name)} elsewhere for {principal}.");
        }

        CheckEffect(principal, offer);
    }

    /// <summary>
    /// Whether a listing shows the offer to the principal. This node's own principals see every offer.
    /// </summary>
    public static bool MaySee(Principal principal, Candidate candidate)
    {
        var kind = candidate.Provider.Kind;
        if (principal.Kind == PrincipalKind.Grant)
        {
            return kind == ProviderKind.Local && candidate.Offer.Name == principal.GrantedCapability;
        }

        if (kind == ProviderKind.Foreign)
        {
            return principal.Caller is null;
        }

        return HasStandingFor(principal, candidate.Offer);
    }

    /// <summary>
    /// Whether the node signs a request for the principal. A provider asks for that to write in the node's name, and
    /// could use the signature for more than its offer admitted to.
    /// </summary>
    public static bool MaySign(Principal principal) =>
        principal.Caller is null && principal.MostEffect > CapabilityEffect.Read;

    public static BusException Refusal(string message) => BusException.Refusal(ErrorCodes.Unauthorized, message);

    private static bool HasStandingFor(Principal principal, Offer offer)
    {
        if (principal.Caller is not { } caller)
        {
            return true;
        }

        return principal.Kind == PrincipalKind.Remote && caller.MayUse(offer.Name, offer.Trust);
    }
}
