using EdgeNode.Bus.Serving;

namespace EdgeNode.Bus.Routing;

internal sealed class LocalProvider(CapabilityRegistry registry, Dispatcher dispatcher, Standings standings) : Provider
{
    public override string Key { get; } = standings.SelfText;

    public override string Name => standings.NameOf(standings.Self);

    public override ProviderKind Kind => ProviderKind.Local;

    internal override int? InFlight(CallRequest request) => registry.Find(request)?.InFlight;

    internal override Task<CallResult> CallAsync(CallRequest request, FrameSink? frames, CancellationToken cancel) =>
        dispatcher.ServeAsync(Caller.Self(standings.Self), request, frames, null, cancel);
}
