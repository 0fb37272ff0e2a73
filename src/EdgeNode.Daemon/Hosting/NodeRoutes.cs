using EdgeNode.Core.Http;
using EdgeNode.Core.Keys;

namespace EdgeNode.Daemon.Hosting;

/// <summary>What a node serves. The features fill it before the node listens.</summary>
internal sealed class NodeRoutes(IServiceProvider services, ApiRoutes api)
{
    public IServiceProvider Services => services;

    /// <summary>For the node's operator, through the Unix socket or the console.</summary>
    public ApiRoutes Api => api;

    /// <summary>
    /// For anyone who can reach the node's port. An <see cref="OptionalPart"/> has a table of its own.
    /// </summary>
    public RouteTable Public { get; } = new();

    /// <summary>Each adds its area's fields to the node's status.</summary>
    public List<Func<NodeStatus, NodeStatus>> AddToStatus { get; } = [];

    /// <summary>Each adds its area's fields to a peer's entry.</summary>
    public List<Func<NodeId, PeerInfo, PeerInfo>> AddToPeer { get; } = [];

    public T Get<T>()
        where T : notnull => services.Get<T>();
}
