using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Services.Files.Transfer;

/// <summary>
/// Fills one file from several holders at once. Each takes the next chunk when it has room, so a fast one does most of the work.
/// A chunk that one holder lacks or garbles goes back for the others.
/// </summary>
internal sealed class Download(Blob blob, List<int> missing, Action<FetchProgress> report, Counter badChunks, TimeProvider time)
{
    private static readonly TimeSpan StallLimit = TimeSpan.FromSeconds(30);

    private readonly Lock _lock = new();
    private readonly SortedSet<int> _waiting = [.. missing];
    private readonly List<Signal> _sources = [];
    private readonly TaskCompletionSource _done = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private long _lacking = missing.Sum(chunk => (long)blob.Manifest.LengthOf(chunk));
    private int _inFlight;

    public Task Done => _done.Task;

    /// <summary>Why the last holder that failed did so.</summary>
    public string? Trouble { get; private set; }

    public FetchProgress Progress => new(blob.Manifest.Size - _lacking, blob.Manifest.Size, _sources.Count);

    /// <summary>Returns when this holder can give no more. It throws only what this node's own disk does.</summary>
    public async Task PullAsync(Link link, CancellationToken cancel)
    {
        var asked = new Queue<int>();
        var refused = new HashSet<int>();
        var news = new Signal();
        var buffer = new byte[blob.Manifest.LengthOf(0)];
        LinkStream? stream = null;
        Change(() => _sources.Add(news));
        try
        {
            while (true)
            {
                int? length = null;
                using var stall = new Deadline(StallLimit, time, cancel);
                try
                {
                    stream ??= await link.OpenStreamAsync(FileWire.Chunks, FileWire.Ask(blob.Manifest.Id, 0), stall.Token);
                    while (asked.Count < FileWire.Ahead && Take(refused) is { } next)
                    {
                        asked.Enqueue(next);
                        await stream.WriteAsync(FileWire.Ask(blob.Manifest.Id, next), stall.Token);
                    }

                    length = asked.Count == 0 ? null : await ReceiveAsync(stream, buffer.AsMemory(0, blob.Manifest.LengthOf(asked.Peek())), stall.Token);
                }
                catch (Exception e) when (e is EdgeNodeException or InvalidDataException || (e is OperationCanceledException && stall.Passed))
                {
                    Trouble = $"{link.Record.Name}: {(stall.Passed ? "It stopped sending." : e.Message)}";
                    return;
                }

                if (length is { } received)
                {
                    var good = Keep(asked.Peek(), buffer.AsSpan(0, received), refused, link);
                    var chunk = asked.Dequeue();
                    await (good || received == 0 ? Task.CompletedTask : DoubtAsync(link, chunk, stall.Token));
                }
                else if (IsStuck(refused))
                {
                    return;
                }
                else
                {
                    await news.WaitAsync(cancel);
                }
            }
        }
        finally
        {
            stream?.Dispose();
            Change(() =>
            {
                _inFlight -= asked.Count;
                _waiting.UnionWith(asked);
                _sources.Remove(news);
            });
        }
    }

    private static async Task<int> ReceiveAsync(LinkStream stream, Memory<byte> chunk, CancellationToken cancel)
    {
        var length = 0;
        do
        {
            var piece = await stream.ReadAsync(cancel) ?? throw new InvalidDataException("It ended the transfer.");
            if (piece.IsEmpty)
            {
                break;
            }

            length += piece.TryCopyTo(chunk[length..]) ? piece.Length : throw new InvalidDataException("It sent a chunk that is too long.");
        }
        while (length < chunk.Length);
        return length;
    }

    private bool Keep(int chunk, ReadOnlySpan<byte> content, HashSet<int> refused, Link link)
    {
        var good = blob.TryWrite(chunk, content);
        if (!good)
        {
            refused.Add(chunk);
            Trouble = $"{link.Record.Name}: {(content.IsEmpty ? "Its copy is not whole." : "It sent a chunk that does not match its hash.")}";
        }

        Change(() =>
        {
            _inFlight--;
            _lacking -= good ? blob.Manifest.LengthOf(chunk) : 0;
            if (!good)
            {
                _waiting.Add(chunk);
            }
            else if (_inFlight == 0 && _waiting.Count == 0)
            {
                _done.TrySetResult();
            }
        });
        report(Progress);
        return good;
    }

    private async Task DoubtAsync(Link link, int chunk, CancellationToken cancel)
    {
        badChunks.Add();
        try
        {
            await link.SendAsync(FileWire.Doubt, FileWire.Ask(blob.Manifest.Id, chunk), cancel);
        }
        catch (Exception e) when (e is EdgeNodeException or OperationCanceledException)
        {
            // It is a courtesy, and the next read meets the same trouble.
        }
    }

    private int? Take(HashSet<int> refused)
    {
        lock (_lock)
        {
            var chunk = _waiting.FirstOrDefault(chunk => !refused.Contains(chunk), -1);
            _inFlight += _waiting.Remove(chunk) ? 1 : 0;
            return chunk < 0 ? null : chunk;
        }
    }

    /// <summary>Nothing that this holder could give is wanted, and no other holder has anything to hand back.</summary>
    private bool IsStuck(HashSet<int> refused)
    {
        lock (_lock)
        {
            return _inFlight == 0 && _waiting.IsSubsetOf(refused);
        }
    }

    private void Change(Action change)
    {
        lock (_lock)
        {
            change();
            _sources.ForEach(signal => signal.Set());
        }
    }
}
