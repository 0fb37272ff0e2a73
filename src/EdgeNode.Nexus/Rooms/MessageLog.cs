using System.Runtime.CompilerServices;
using EdgeNode.Core;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Libp2p.Yamux;

namespace EdgeNode.Nexus.Rooms;

/// <summary>
/// Takes messages at the speed of the network. Followers get them from memory at once, and the store gets them in batches
/// a moment later. A follower that falls behind reads on from the store, so it needs no queue and loses nothing.
/// </summary>
internal sealed class MessageLog
{
    private const int BatchBytes = 256 * 1024;
    private static readonly TimeSpan WriteDelay = TimeSpan.FromMilliseconds(200);

    private readonly PeerHost _host;
    private readonly EnvelopeClock _clock;
    private readonly Lock _lock = new();
    private readonly Pulse _appended = new();
    private readonly List<LoggedMessage> _unwritten = [];
    private readonly Dictionary<string, string> _greatestIds = [];
    private Task _writing = Task.CompletedTask;
    private long _last;
    private long _handedOver;
    private int _batchBytes;
    private bool _scheduled;

    public MessageLog(MessageTable table, PeerHost host, EnvelopeClock clock)
    {
        Table = table;
        _host = host;
        _clock = clock;
        _last = table.LastSeqAtOpen;
        _handedOver = _last;
    }

    public MessageTable Table { get; }

    /// <summary>False for a message that the room has already. Waits while the disk is a whole batch behind.</summary>
    public async ValueTask<bool> AppendAsync(string room, ChatMessage message)
    {
        var place = _clock.Place(message.Timestamp);
        Task? earlier = null;
        lock (_lock)
        {
            if (!IsNew(room, message))
            {
                return false;
            }

            _unwritten.Add(new(++_last, room, place, message));
            _appended.Fire();
            if ((_batchBytes += message.Signed.Bytes.Length) >= BatchBytes)
            {
                earlier = _writing;
                HandOver();
            }
            else if (!_scheduled)
            {
                _scheduled = true;
                _host.Run(FlushSoonAsync);
            }
        }

        await (earlier ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return true;
    }

    /// <summary>Completes when everything appended so far is on disk.</summary>
    /// <exception cref="EdgeNodeException">The disk is full or failing, and the last batch is lost.</exception>
    public Task FlushAsync()
    {
        lock (_lock)
        {
            if (_handedOver < _last)
            {
                HandOver();
                return _writing;
            }

            return _writing.IsCompleted ? Task.CompletedTask : _writing;
        }
    }

    /// <summary>Like <see cref="FlushAsync"/> for one who only reads, and can do so on a full disk. Returns the number of the last message.</summary>
    public async Task<long> SettleAsync()
    {
        long last;
        lock (_lock)
        {
            last = _last;
        }

        await FlushAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return last;
    }

    /// <summary>The last <paramref name="limit"/> messages in reading order and then, when following, each new one as it arrives.</summary>
    public async IAsyncEnumerable<ChatMessage> ReadAsync(string room, int limit, bool follow, [EnumeratorCancellation] CancellationToken cancel)
    {
        var cursor = await SettleAsync();
        foreach (var message in Table.Latest(room, limit, cursor).Select(Table.Get).OfType<ChatMessage>())
        {
            yield return message;
        }

        while (follow)
        {
            List<ChatMessage>? fresh = null;
            long written;
            var more = Task.CompletedTask;
            lock (_lock)
            {
                written = _last - _unwritten.Count;
                if (cursor >= written)
                {
                    fresh = [.. _unwritten.Skip((int)(cursor - written)).Where(entry => entry.Room == room).Select(entry => entry.Message)];
                    (cursor, more) = (_last, _appended.Next);
                }
            }

            if (fresh is null)
            {
                (fresh, cursor) = Table.Slice(room, cursor, written);
            }

            foreach (var message in fresh)
            {
                yield return message;
            }

            await more.WaitAsync(cancel);
        }
    }

    public async Task ForgetAsync(string room)
    {
        await SettleAsync();
        await Table.ForgetAsync(room);
        lock (_lock)
        {
            _greatestIds.Remove(room);
        }
    }

    /// <summary>Starts to write what was appended since the last batch. The caller holds the lock.</summary>
    private void HandOver()
    {
        var batch = _unwritten.FindAll(entry => entry.Seq > _handedOver).ToArray();
        _handedOver = _last;
        _batchBytes = 0;
        _writing = WriteAsync(_writing, batch);
    }

    // Ids rise with time, so nearly every message is above all that came before it, and needs no look at the store.
    private bool IsNew(string room, ChatMessage message)
    {
        if (!_greatestIds.TryGetValue(room, out var greatest))
        {
            _greatestIds[room] = greatest = Table.GreatestId(room) ?? "";
        }

        if (string.CompareOrdinal(message.Id, greatest) > 0)
        {
            _greatestIds[room] = message.Id;
            return true;
        }

        return !_unwritten.Exists(entry => entry.Message.Id == message.Id && entry.Room == room && entry.Message.Sender == message.Sender) &&
            !Table.Contains(room, message);
    }

    private async Task FlushSoonAsync(CancellationToken stop)
    {
        await Task.Delay(WriteDelay, _host.Time, stop);
        lock (_lock)
        {
            _scheduled = false;
        }

        // The store reports a full disk as a health condition.
        await SettleAsync();
    }

    private async Task WriteAsync(Task earlier, LoggedMessage[] batch)
    {
        await earlier.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
        try
        {
            await Table.InsertAsync(batch);
        }
        finally
        {
            lock (_lock)
            {
                _unwritten.RemoveRange(0, batch.Length);
            }
        }
    }
}
