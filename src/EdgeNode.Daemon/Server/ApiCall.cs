using EdgeNode.Bus;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.Server;

/// <summary>What a route knows of a request, beside its input.</summary>
/// <param name="Principal">Who asks. A route passes it to the bus with every call that it makes for them.</param>
/// <param name="Cancel">Ends when the caller hangs up or the node stops.</param>
internal sealed record ApiCall(Principal Principal, CancellationToken Cancel)
{
    /// <summary>Null for an administrator who asks from afar.</summary>
    public ApiRequest? Request { get; init; }

    /// <summary>On a route that streams, the answer that its lines go into.</summary>
    public StreamAnswer? Stream { get; init; }

    /// <summary>Whether the request is an <see cref="IFollowRequest"/> that asks to follow.</summary>
    public bool Follows { get; init; }

    /// <summary>For an upload or a download: its bodies and its headers.</summary>
    public HttpContext Http =>
        Request?.Context ?? throw new InvalidOperationException("A call from afar has no bodies.");
}
