using EdgeNode.Bus.Serving;

namespace EdgeNode.Bus.Routing;

internal sealed class LocalProvider(CapabilityRegistry registry, Dispatcher dispatcher, Standings standings) : Provider
{
    public override string Key { get; } = standings.Callers.SelfText;

    public override string Name => standings.NameOf(standings.Self);

    public override ProviderKind Kind => ProviderKind.Local;

    internal override int? InFlight(CallRequest request) => registry.Find(request)?.InFlight;

    internal override Task<CallResult> CallAsync(CallRequest request, FrameSink? frames, CancellationToken cancel) =>
        CallAsync(Principal.Node, request, frames, cancel);

    internal override Task<CallResult> CallAsync(
        Principal principal, CallRequest request, FrameSink? frames, CancellationToken cancel) =>
        dispatcher.ServeAsync(principal, request, frames, null, cancel);
}
