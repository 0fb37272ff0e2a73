using System.Collections.Concurrent;

namespace EdgeNode.Mesh.Links;

public delegate ValueTask MessageHandler(Link link, ReadOnlyMemory<byte> payload);

/// <param name="cancel">Ends when the caller gives up or the link closes.</param>
public delegate ValueTask<ReadOnlyMemory<byte>> RequestHandler(Link link, ReadOnlyMemory<byte> payload, CancellationToken cancel);

/// <summary>The stream ends when the handler returns, and fails with what it throws.</summary>
public delegate Task StreamHandler(LinkStream stream);

/// <summary>
/// What this node answers on its links. A handler may keep its payload. An <see cref="EdgeNodeException"/> that it throws reaches the
/// caller, and <see cref="InvalidDataException"/> does as <c>bad_request</c>.
/// </summary>
public sealed class LinkRouter
{
    private readonly ConcurrentDictionary<Operation, (Access Access, Delegate Handler)> _routes = new();

    /// <summary>One-way messages. Those of one link and channel are handled one at a time, in order, and a slow handler slows the sender.</summary>
    public void OnMessage(Operation operation, Access access, MessageHandler handler) => Add(operation, access, handler);

    /// <summary>Requests start in order on the link's reading thread and then run side by side, so a handler must not block.</summary>
    public void OnRequest(Operation operation, Access access, RequestHandler handler) => Add(operation, access, handler);

    /// <summary>Streams start as requests do.</summary>
    public void OnStream(Operation operation, Access access, StreamHandler handler) => Add(operation, access, handler);

    internal T Find<T>(Operation operation, Link link)
        where T : Delegate
    {
        if (!_routes.TryGetValue(operation, out var route) || route.Handler is not T handler)
        {
            throw new EdgeNodeException(ErrorCodes.NotImplemented, "The peer does not know this operation. It may run an older release.");
        }

        return (int)link.Relation >= (int)route.Access
            ? handler
            : throw EdgeNodeException.Unauthorized($"The peer allows this only to {(route.Access == Access.Own ? "its owner's devices" : "members")}.");
    }

    private void Add(Operation operation, Access access, Delegate handler)
    {
        if (operation.Name.Length > Frame.MaxName || !_routes.TryAdd(operation, (access, handler)))
        {
            throw new ArgumentException($"{operation} is taken, or its name is too long.", nameof(operation));
        }
    }
}
