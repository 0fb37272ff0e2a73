using EdgeNode.Bus.Serving;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bus.Routing;

/// <summary>This node, as a provider. The dispatcher judges each call's principal.</summary>
internal sealed class LocalProvider(
    CapabilityRegistry registry, Dispatcher dispatcher, CallerResolver callers, NodeNames names) : Provider
{
    public override string Key => callers.SelfText;

    public override string Name => names.Own;

    public override ProviderKind Kind => ProviderKind.Local;

    public NodeId Id => callers.Self;

    public IEnumerable<Candidate> Candidates() =>
        registry.All.Select(registration => new Candidate(this, registration.Offer));

    public Candidate? Find(CallRequest request) =>
        registry.Find(request) is { } registration ? new Candidate(this, registration.Route) : null;

    internal override int? InFlight(CallRequest request) => registry.Find(request)?.InFlight;

    internal override Task<CallResult> CallAsync(
        Principal principal, CallRequest request, FrameSink? frames, CancellationToken cancel) =>
        dispatcher.ServeAsync(principal, request, frames, null, cancel);

    internal override Task<CallResult> CallAsync(CallRequest request, FrameSink? frames, CancellationToken cancel) =>
        CallAsync(Principal.Node, request, frames, cancel);
}
