using EdgeNode.Bus.Links;
using EdgeNode.Bus.Manifests;
using EdgeNode.Bus.Queued;
using EdgeNode.Bus.Routing;
using EdgeNode.Bus.Serving;
using EdgeNode.Core.Lifetime;

namespace EdgeNode.Bus;

public static class BusPhases
{
    /// <summary>Live calls. It comes after the mesh, and before all that offers or calls a capability.</summary>
    public static Phase Bus { get; } = new(
        "bus",
        typeof(HaltTokens),
        typeof(HandlerRunner),
        typeof(LinkDoor),
        typeof(LinkCaller),
        typeof(OfferClient),
        typeof(MemberProviders),
        typeof(Announcer));

    /// <summary>
    /// Calls that travel as mail. It comes after the mail and the bus, and runs calls once it has started.
    /// </summary>
    public static Phase QueuedCalls { get; } = new(
        "queued calls",
        typeof(QueuedCalls),
        typeof(TaskTable),
        typeof(TaskRunner));
}
