using System.Net;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.Listening;

/// <summary>One place to listen, and what is served there.</summary>
/// <param name="Wrap">Stands between each connection and HTTP, as TLS does.</param>
internal sealed record HttpBinding(
    EndPoint Endpoint, RequestDelegate Handle, Func<ConnectionDelegate, ConnectionDelegate>? Wrap = null)
{
    /// <summary>Is awaited once before each connection is taken from the kernel.</summary>
    public Func<CancellationToken, Task>? BeforeAccept { get; init; }

    /// <summary>Sees each connection before the next is taken.</summary>
    public Action<ConnectionContext>? Accepted { get; init; }

    /// <summary>Is told when a connection takes one of the last descriptors, or finds none.</summary>
    public Action<DescriptorShortage>? WhenShort { get; init; }

    /// <summary>Whether the local API is behind it, which wants small buffers.</summary>
    public bool ServesApi { get; init; }

    /// <summary>Whether only the node's operator can reach it.</summary>
    public bool IsForOperator { get; init; }
}
