using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Lifetime;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bus.Serving;

/// <summary>Runs the handler of an admitted call within its time, and owns a handler that outlives its call.</summary>
internal sealed class HandlerRunner(
    CallerResolver callers, NodeNames names, TimeProvider time, Metrics metrics, ILogger<Dispatcher> log)
    : IHostedService
{
    /// <summary>A handler that ignores its token must not hold up the node's stop.</summary>
    private static readonly TimeSpan StopPatience = TimeSpan.FromSeconds(2);

    private readonly TaskGroup _abandoned = new(log);
    private readonly Counter _served =
        metrics.Counter("bus_calls_served_total", "Calls whose handler ran on this node.");

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public async Task StopAsync(CancellationToken cancellationToken)
    {
        try
        {
            await _abandoned.StopAsync(cancellationToken).WaitAsync(StopPatience, time, cancellationToken);
        }
        catch (TimeoutException)
        {
            log.LogWarning("A handler runs on although its call was cancelled");
        }
    }

    /// <param name="registration">One of its slots is taken, and is given back when the handler ends.</param>
    public async Task<CallResult> RunAsync(
        Registration registration,
        Principal principal,
        CallRequest request,
        FrameSink? frames,
        SignedRequest? signed,
        HaltTokens.Period halt,
        CancellationToken cancel)
    {
        var capability = registration.Descriptor;
        var started = time.GetTimestamp();
        _served.Add();

        using var ended = capability.StopsOnHalt
            ? CancellationTokenSource.CreateLinkedTokenSource(cancel, halt.Ended)
            : null;
        using var deadline = new Deadline(capability.Timeout, time, ended?.Token ?? cancel);
        var caller = principal.Caller ?? callers.SelfCaller;
        var call = new Call(caller, request, frames, signed, deadline.Token) { Principal = principal };
        var running = HoldSlotAsync(registration, call, deadline.Token);
        try
        {
            var result = await running.WaitAsync(deadline.Token);
            result.Meta.TryAdd("ms", (long)time.GetElapsedTime(started).TotalMilliseconds);
            result.Meta["served_by"] = callers.SelfText;
            return result;
        }
        catch (OperationCanceledException) when (deadline.Token.IsCancellationRequested)
        {
            _abandoned.Add(capability.Name, running);
            cancel.ThrowIfCancellationRequested();
            throw CutShort(capability, deadline, halt);
        }
        catch (BusException e) when (e is { NotStarted: true, Declined: false })
        {
            // It is from a call that the handler made. This call did start.
            throw new BusException(e.Code, e.Message, e) { RetryAfter = e.RetryAfter };
        }
        catch (Exception e) when (e is not EdgeNodeException)
        {
            cancel.ThrowIfCancellationRequested();
            log.LogError(e, "{Capability} failed", capability.Name);
            var message = $"{capability.Name} failed. The log of {names.Own} says why.";
            throw new BusException(ErrorCodes.InternalError, message);
        }
    }

    /// <summary>The slot is held until the handler has really ended, even when nobody waits for it any more.</summary>
    private static async Task<CallResult> HoldSlotAsync(Registration registration, Call call, CancellationToken cancel)
    {
        try
        {
            return await registration.Handler(call, cancel);
        }
        finally
        {
            registration.Leave();
        }
    }

    private static BusException CutShort(CapabilityDescriptor capability, Deadline deadline, HaltTokens.Period halt)
    {
        if (!deadline.Passed)
        {
            return new BusException(ErrorCodes.Unauthorized, halt.Refusal ?? "The call was ended.");
        }

        var seconds = capability.Timeout.TotalSeconds;
        return new BusException(ErrorCodes.Timeout, $"{capability.Name} did not finish within {seconds:0.###} s.");
    }
}
