using EdgeNode.Core.Keys;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>
/// How far each lane's letters have been handed out since this start, to the recipient or to a carrier. Cancelling asks
/// it, and stops all departures meanwhile, so that no letter leaves between being judged as still here and being gone
/// from the store.
/// </summary>
internal sealed class Departures
{
    private readonly Dictionary<Flow, long> _through = [];
    private TaskCompletionSource? _resumed;
    private int _stops;
    private long _ticket;

    /// <summary>Take a ticket before reading letters, and show it to <see cref="TryNote"/>.</summary>
    public async ValueTask<long> WaitForTicketAsync()
    {
        while (true)
        {
            Task resumed;
            lock (_through)
            {
                if (_resumed is null)
                {
                    return _ticket;
                }

                resumed = _resumed.Task;
            }

            await resumed;
        }
    }

    /// <returns>
    /// False if something may have been cancelled since the ticket was taken. The letters must then be read again.
    /// </returns>
    public bool TryNote(long ticket, NodeId to, long through)
    {
        lock (_through)
        {
            if (ticket != _ticket)
            {
                return false;
            }

            var flow = new Flow(to, Lane.Of(through));
            _through[flow] = Math.Max(through, _through.GetValueOrDefault(flow));
            return true;
        }
    }

    public bool HasLeft(NodeId to, long seq)
    {
        lock (_through)
        {
            return seq <= _through.GetValueOrDefault(new Flow(to, Lane.Of(seq)));
        }
    }

    public void Stop()
    {
        lock (_through)
        {
            _ticket++;
            _stops++;
            _resumed ??= new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        }
    }

    public void Resume()
    {
        lock (_through)
        {
            _stops--;
            if (_stops == 0)
            {
                _resumed!.SetResult();
                _resumed = null;
            }
        }
    }
}
