using EdgeNode.Core;

namespace EdgeNode.Bus.Serving;

/// <summary>
/// Runs this node's capabilities. Every door and bridge ends here, having proven who is calling, and so does every call
/// that the node serves for itself. The checks are the same for all. It never forwards a call to another node.
/// </summary>
public sealed partial class Dispatcher
{
    private readonly CapabilityRegistry _registry;
    private readonly CallerResolver _callers;
    private readonly HaltTokens _halts;
    private readonly Authorizer _authorizer;
    private readonly Admission _admission;
    private readonly HandlerRunner _handlers;

    internal Dispatcher(
        CapabilityRegistry registry,
        CallerResolver callers,
        HaltTokens halts,
        Authorizer authorizer,
        Admission admission,
        HandlerRunner handlers)
    {
        _registry = registry;
        _callers = callers;
        _halts = halts;
        _authorizer = authorizer;
        _admission = admission;
        _handlers = handlers;
    }

    /// <summary>Judges the principal for the capability, and runs it.</summary>
    /// <param name="frames">Null when the caller wants one whole reply.</param>
    /// <param name="signed">The request's verified signature, if the door has one.</param>
    /// <exception cref="EdgeNodeException">
    /// The call was refused (<see cref="BusException.NotStarted"/>) or it failed.
    /// </exception>
    public async Task<CallResult> ServeAsync(
        Principal principal,
        CallRequest request,
        FrameSink? frames = null,
        SignedRequest? signed = null,
        CancellationToken cancel = default)
    {
        var halt = _halts.For(principal.Caller ?? _callers.SelfCaller);
        cancel.ThrowIfCancellationRequested();
        var registration = _admission.Admit(principal, request, signed, halt);
        return await _handlers.RunAsync(registration, principal, request, frames, signed, halt, cancel);
    }

    /// <summary>Serves a caller that a door or a bridge has identified, as <see cref="Principal.Remote"/>.</summary>
    public Task<CallResult> ServeAsync(
        Caller caller,
        CallRequest request,
        FrameSink? frames = null,
        SignedRequest? signed = null,
        CancellationToken cancel = default) => ServeAsync(Principal.Remote(caller), request, frames, signed, cancel);

    /// <summary>Refuses those who may use nothing here, before a door spends anything on them.</summary>
    public void CheckMembership(Caller caller, CallRequest request) => _authorizer.CheckMembership(caller, request);

    /// <summary>Refuses a call that the caller has no right to make, without running or counting it.</summary>
    public void CheckRight(Caller caller, CallRequest request) =>
        _authorizer.Authorize(Principal.Remote(caller), request);

    /// <summary>Whether the capability that would serve the request can answer with frames.</summary>
    public bool Streams(CallRequest request) => _registry.Find(request)?.Descriptor.Streams == true;
}
