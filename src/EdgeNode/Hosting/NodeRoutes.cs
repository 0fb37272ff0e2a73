using EdgeNode.Api;
using EdgeNode.Core.Http;
using EdgeNode.Core.Keys;

namespace EdgeNode.Hosting;

/// <summary>What a node serves. The features fill it before the node listens.</summary>
internal sealed class NodeRoutes(IServiceProvider services, LocalApi api)
{
    public IServiceProvider Services => services;

    /// <summary>For the node's operator, through the Unix socket or the console.</summary>
    public LocalApi Api => api;

    /// <summary>For anyone who can reach the node's port.</summary>
    public RouteTable Public { get; } = new();

    /// <summary>Each adds its fields to the node's status.</summary>
    public List<Action<JsonObject>> AddToStatus { get; } = [];

    /// <summary>Each adds its fields to a peer's entry.</summary>
    public List<Action<NodeId, JsonObject>> AddToPeer { get; } = [];

    public T Get<T>()
        where T : notnull => services.GetRequiredService<T>();
}
