using System.Net;

namespace EdgeNode.Mesh.Transport;

/// <summary>How a link travels, best first.</summary>
public enum LinkPath
{
    Lan,
    Public,
    Overlay,
    Relay,
}

/// <summary>
/// A connection that carries whole messages in order. One send and one receive may run at a time. A broken pipe throws
/// <see cref="IOException"/>, and disposing it breaks it.
/// </summary>
public interface IPipe : IDisposable
{
    /// <summary>The longest message, which is also Noise's.</summary>
    const int MaxMessage = 65535;

    LinkPath Path { get; }

    /// <summary>The other end's address as this end sees it, when there is one.</summary>
    IPAddress? Remote { get; }

    /// <summary>The member that relays this pipe, if one does.</summary>
    NodeId? Via => null;

    ValueTask SendAsync(ReadOnlyMemory<byte> message, CancellationToken cancel);

    /// <summary>The result may be written to, and is valid until the next call.</summary>
    ValueTask<Memory<byte>> ReceiveAsync(CancellationToken cancel);
}

/// <summary>The network, as far as outgoing links need it.</summary>
public interface IDialer
{
    /// <param name="trusted">The node's operator gave this address. Otherwise whatever it resolves to must pass the <see cref="DialPolicy"/>.</param>
    /// <exception cref="IOException">With the reason, in words for a person.</exception>
    Task<IPipe> DialAsync(Uri url, bool trusted, CancellationToken cancel);
}
