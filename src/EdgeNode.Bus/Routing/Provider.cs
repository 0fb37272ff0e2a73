using EdgeNode.Bus.Serving;

namespace EdgeNode.Bus.Routing;

public enum ProviderKind
{
    Local,
    Member,
    Foreign,
}

/// <summary>Somewhere that a call can go.</summary>
public abstract class Provider
{
    /// <summary>A node id, or a foreign provider's label. Replies carry it as <c>served_by</c>.</summary>
    public abstract string Key { get; }

    public abstract string Name { get; }

    public abstract ProviderKind Kind { get; }

    /// <summary>False when it would have to be dialled first.</summary>
    public virtual bool IsLinked => true;

    /// <summary>Calls that it is serving for others too, where that is known.</summary>
    internal virtual int? InFlight(CallRequest request) => null;

    /// <summary>
    /// Judges the principal, and calls. Unless a provider knows better, it serves only the node itself.
    /// </summary>
    internal virtual Task<CallResult> CallAsync(
        Principal principal, CallRequest request, FrameSink? frames, CancellationToken cancel)
    {
        if (!principal.HasAllRights)
        {
            throw Permissions.Refusal($"This node does not call {Name} for {principal}.");
        }

        return CallAsync(request, frames, cancel);
    }

    /// <summary>Calls as the node itself.</summary>
    internal abstract Task<CallResult> CallAsync(CallRequest request, FrameSink? frames, CancellationToken cancel);
}

public sealed record Candidate(Provider Provider, Offer Offer);
