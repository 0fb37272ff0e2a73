using EdgeNode.Core;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Bus.Links;

/// <summary>
/// Starts the calls of one link in the order of their arrival, each only within a <see cref="Lease"/>. A call can lie
/// for any time in a socket's buffer or a retransmission queue, and its caller's cancel lies behind it.
/// </summary>
internal sealed class StartGate
{
    private const int MostRenewals = 8;

    /// <summary>
    /// A caller of release 0.1.0 gives no lease. Its call counts as fresh while no heartbeat is overdue.
    /// </summary>
    private static readonly TimeSpan HeartbeatOverdue = TimeSpan.FromSeconds(12);

    private readonly Lock _lock = new();

    /// <summary>Completes when every call that had to wait has started or been refused.</summary>
    private Task _cleared = Task.CompletedTask;

    /// <param name="start">Is called straight after the lease was checked, with no wait between.</param>
    /// <exception cref="BusException">The caller has given up.</exception>
    public Task<CallResult> PassAsync(
        Link link, CallMessage call, Func<Task<CallResult>> start, CancellationToken cancel)
    {
        var startBy = StartBy(link, call);
        Task earlier;
        TaskCompletionSource? turn = null;
        lock (_lock)
        {
            earlier = _cleared;
            if (!earlier.IsCompleted || link.Clock.Now >= startBy)
            {
                turn = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
                _cleared = earlier.IsCompleted ? turn.Task : Task.WhenAll(earlier, turn.Task);
            }
        }

        if (turn is null)
        {
            return start();
        }

        return StartInTurnAsync();

        async Task<CallResult> StartInTurnAsync()
        {
            Task<CallResult> running;
            try
            {
                var length = Lease.Covering(link.RoundTrip, Lease.LongestFirst);
                var renewals = 0;
                while (!earlier.IsCompleted || link.Clock.Now >= startBy)
                {
                    var asked = link.Clock.Now;
                    if (asked < startBy)
                    {
                        await earlier.WaitAsync(cancel);
                        continue;
                    }

                    if (renewals == MostRenewals)
                    {
                        throw TooSlow();
                    }

                    renewals++;
                    await RenewAsync(link, new Lease(call.Ticket, length), cancel);
                    startBy = asked + (long)length.TotalMilliseconds;
                    length = Lease.Covering(TimeSpan.FromMilliseconds(link.Clock.Now - asked), Lease.Longest);
                }

                running = start();
            }
            finally
            {
                turn.SetResult();
            }

            return await running;
        }
    }

    private static BusException TooSlow() => BusException.Refusal(
        ErrorCodes.Timeout, "The link is too slow to start the call in time. Try again, or use --queue.");

    private static async Task RenewAsync(Link link, Lease lease, CancellationToken cancel)
    {
        try
        {
            await link.RequestAsync(Lease.Renew, lease.Encode(), cancel);
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.NotImplemented)
        {
            // Release 0.1.0. It is still linked, and a cancel would have come ahead of this answer.
        }
        catch (EdgeNodeException e)
        {
            var code = e.Code == ErrorCodes.CapacityExceeded ? e.Code : ErrorCodes.Timeout;
            throw BusException.Refusal(code, $"The call came late, and did not start. {e.Message}");
        }
    }

    /// <summary>The end of the call's first lease, by this end's clock.</summary>
    private static long StartBy(Link link, CallMessage call)
    {
        var now = link.Clock.Now;
        if (call.StartBy is not { } startBy)
        {
            var untilOverdue = HeartbeatOverdue - link.Clock.Time.GetElapsedTime(link.Confirmed);
            return now + (long)untilOverdue.TotalMilliseconds;
        }

        // No caller gives so long a lease, so this clock has stood still, as in a paused virtual machine.
        return startBy > now + Lease.LongestFirst.TotalMilliseconds ? 0 : startBy;
    }
}
