using EdgeNode.Bus;

namespace EdgeNode.Services.Ai;

public sealed partial record Question
{
    [Obsolete("Use the overload that takes a Principal. This one acts as Principal.Node.")]
    public Task<CallResult> AskAsync(BusClient bus, FrameSink frames, CancellationToken cancel) =>
        AskAsync(Principal.Node, bus, frames, cancel);
}
