using System.Text.Json.Nodes;
using EdgeNode.Core;

namespace EdgeNode.Bus;

/// <summary>
/// Serves one call. It refuses by throwing <see cref="EdgeNodeException"/>; any other exception reaches the caller as a
/// bare <c>internal_error</c>. The token ends when the caller hangs up, the time is up or the node halts.
/// </summary>
public delegate Task<CallResult> CapabilityHandler(Call call, CancellationToken cancel);

/// <summary>
/// Takes one frame of a stream. It completes when there is room for the next, so a slow reader slows the writer.
/// </summary>
public delegate ValueTask FrameSink(string name, JsonObject data, CancellationToken cancel);

/// <summary>One call, as its handler sees it. It has passed the checks of rights, rate, schema and capacity.</summary>
public sealed class Call(
    Caller caller,
    CallRequest request,
    FrameSink? frames = null,
    SignedRequest? signed = null,
    CancellationToken cancel = default)
{
    private readonly Principal? _principal;

    /// <summary>The node or the guest that the call comes from. For a session or a rule, it is this node.</summary>
    public Caller Caller { get; } = caller;

    /// <summary>On whose behalf the call is made. Pass it on to a call that the handler makes for its caller.</summary>
    public Principal Principal
    {
        get => _principal ?? Principal.Remote(Caller);
        init => _principal = value;
    }

    public CallRequest Request { get; } = request;

    public JsonObject Params => Request.Params;

    /// <summary>
    /// It may belong to another object: clone it, or any part of it, before putting that in a result.
    /// </summary>
    public JsonObject Input => Request.Input;

    /// <summary>
    /// The caller's verified signature over this request. With <see cref="CapabilityDescriptor.NeedsSignedRequest"/> it
    /// is null only for this node itself and for guests.
    /// </summary>
    public SignedRequest? Signed { get; } = signed;

    /// <summary>Whether the caller takes frames. When it does not, the whole answer belongs in the result.</summary>
    public bool Streaming => frames is not null;

    /// <summary>
    /// Sends a frame such as <c>token</c> or <c>progress</c>, or drops it when the caller takes none. Await each before
    /// the next.
    /// </summary>
    /// <param name="name">Never <c>done</c> or <c>error</c>: the bus ends the stream.</param>
    public ValueTask EmitAsync(string name, JsonObject data)
    {
        if (!IsFrameName(name))
        {
            throw new ArgumentException($"'{name}' cannot name a frame.", nameof(name));
        }

        cancel.ThrowIfCancellationRequested();
        return frames?.Invoke(name, data, cancel) ?? ValueTask.CompletedTask;
    }

    internal static bool IsFrameName(string name) => CapabilityName.IsValid(name) && name is not ("done" or "error");
}
