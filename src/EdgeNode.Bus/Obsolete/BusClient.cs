using EdgeNode.Bus.Routing;
using EdgeNode.Bus.Serving;

namespace EdgeNode.Bus;

public sealed partial class BusClient
{
    [Obsolete("Use the instance that AddBus registers.")]
    public BusClient(
        CapabilityRegistry registry,
        Dispatcher dispatcher,
        Standings standings,
        MemberProviders members,
        ForeignProviders foreign,
        Ranking ranking,
        TimeProvider time)
        : this(
            new LocalProvider(registry, dispatcher, standings.Callers, standings.Names),
            members,
            foreign,
            ranking,
            time)
    {
    }

    [Obsolete("Use the overload that takes a Principal. This one acts as Principal.Node.")]
    public Task<CallResult> CallAsync(CallRequest request, CancellationToken cancel = default) =>
        CallAsync(Principal.Node, request, cancel);

    [Obsolete("Use the overload that takes a Principal. This one acts as Principal.Node.")]
    public Task<CallResult> StreamAsync(CallRequest request, FrameSink? frames, CancellationToken cancel = default) =>
        StreamAsync(Principal.Node, request, frames, cancel);

    [Obsolete("Use the overload that takes a Principal. This one acts as Principal.Node.")]
    public Task<IReadOnlyList<Candidate>> ListAsync(string? capability, CancellationToken cancel = default) =>
        ListAsync(Principal.Node, capability, cancel);
}
