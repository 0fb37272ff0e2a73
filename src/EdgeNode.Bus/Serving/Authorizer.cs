using EdgeNode.Bus.Tokens;
using EdgeNode.Core;

namespace EdgeNode.Bus.Serving;

/// <summary>Decides who may use which of this node's capabilities.</summary>
internal sealed class Authorizer(
    CapabilityRegistry registry, CallerResolver callers, NodeNames names, CapabilityTokens tokens)
{
    /// <summary>Refuses those who may use nothing here.</summary>
    public void CheckMembership(Caller caller, CallRequest request)
    {
        if (IsRevoked(caller))
        {
            throw BusException.Refusal(
                ErrorCodes.Revoked, "The key in 'from' was revoked. Reset that node and pair or invite it again.");
        }

        if (caller.Level is null && !caller.IsGuest && request.Token is null)
        {
            throw Permissions.Refusal(
                "The key in 'from' is not a member of this node's community. Ask a member for an invite.");
        }
    }

    /// <returns>The capability that is to serve the call.</returns>
    /// <exception cref="EdgeNodeException">There is none, or the principal may not call it.</exception>
    public Registration Authorize(Principal principal, CallRequest request)
    {
        var registration = principal.Kind == PrincipalKind.Grant
            ? AuthorizeGrant(principal, request)
            : AuthorizeCaller(principal.Caller ?? callers.SelfCaller, request);
        Permissions.CheckEffect(principal, registration.Route);
        return registration;
    }

    private static string Audience(Trust trust) => trust switch
    {
        Trust.Member => "members.",
        Trust.Trusted =>
            "trusted members and its owner's devices. An anchor can make this node one with `edgenode promote`.",
        Trust.Anchor => "anchors. An anchor can make this node one with `edgenode promote`.",
        Trust.Own =>
            "its owner's devices and holders of a capability token. Its owner can lend it with `edgenode token`.",
        Trust.Administrator =>
            "its owner's administrators. One of them can appoint another of the owner's devices with `edgenode admin`.",
        _ => "its own user. Run the command on that node.",
    };

    private bool IsRevoked(Caller caller)
    {
        if (caller is { IsGuest: true, Id: { } id })
        {
            return callers.Identify(id).IsRevoked;
        }

        return caller.IsRevoked;
    }

    private Registration AuthorizeCaller(Caller caller, CallRequest request)
    {
        var registration = registry.Find(request);
        if (registration is not null && caller.MayUse(registration.Descriptor))
        {
            return registration;
        }

        var token = caller.IsOwn ? null : request.Token;
        if (token is not null)
        {
            tokens.Verify(token, request.Capability, caller);
        }
        else if (caller.Level is null && !caller.Grants.Contains(request.Capability))
        {
            // The same answer whether or not it exists, so that a guest cannot list private tools by trying names.
            throw EdgeNodeException.Unauthorized(
                $"'capability' {request.Capability} is not open to guests on this node.");
        }

        if (registration is null)
        {
            List<Offer> visible = [.. registry.VisibleTo(caller).Select(other => other.Offer)];
            throw Mismatch.Explain(request, visible, $"{names.Own} does not offer");
        }

        if (token is not null && registration.CanBeLent)
        {
            return registration;
        }

        var name = CapabilityName.Shorten(request.Capability);
        var audience = Audience(registration.Descriptor.Trust);
        throw EdgeNodeException.Unauthorized($"{names.Own} offers the 'capability' {name} only to {audience}");
    }

    private Registration AuthorizeGrant(Principal grant, CallRequest request)
    {
        var name = CapabilityName.Shorten(request.Capability);
        if (grant.Caller?.Level is null || request.Capability != grant.GrantedCapability)
        {
            throw EdgeNodeException.Unauthorized($"The grant '{grant.Name}' does not lend {name} to this caller.");
        }

        var registration = registry.Find(request) ?? throw Mismatch.Explain(request, [], $"{names.Own} does not offer");
        if (!registration.CanBeLent)
        {
            throw EdgeNodeException.Unauthorized($"{name} is not for every device of the owner, and cannot be lent.");
        }

        return registration;
    }
}
