using System.Runtime.CompilerServices;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Text;
using EdgeNode.Mail.Storage;

namespace EdgeNode.Mail;

/// <param name="Bytes">What it takes of the quota, with its files.</param>
/// <param name="HasWorker">Whether a worker has one of its messages just now.</param>
public sealed record BoxSummary(string Name, long Messages, long Bytes, bool HasWorker)
{
    /// <summary>How many of its messages no worker is given, because their sender was revoked.</summary>
    public long Withheld { get; init; }
}

/// <summary>
/// Named inboxes for programs. A box exists while it holds a message, and is apart from the inbox that people read and
/// its LED.
/// </summary>
public sealed class Boxes
{
    private readonly Store _store;
    private readonly InboxTable _table;
    private readonly MailMembers _members;
    private readonly Func<string, Inbox> _inboxOf;

    /// <summary>
    /// The boxes of which a worker has a message. It is not stored: a restart hangs up on every worker.
    /// </summary>
    private readonly HashSet<string> _inHand = [];

    internal Boxes(Store store, InboxTable table, MailMembers members, Func<string, Inbox> inboxOf)
    {
        _store = store;
        _table = table;
        _members = members;
        _inboxOf = inboxOf;
    }

    /// <summary>
    /// A message may be free that was not: a worker has handed it back, or its sender is barred no more.
    /// </summary>
    private event Action? Freed;

    /// <summary>The courier's wait for word of a sender's revocation.</summary>
    internal Func<NodeId, CancellationToken, Task> AwaitNews { get; set; } = static (_, _) => Task.CompletedTask;

    /// <param name="name">As <see cref="BoxName.Parse"/> gives it; empty for the inbox that people read.</param>
    public Inbox this[string name] => _inboxOf(name);

    /// <summary>Those that hold a message, by name.</summary>
    public IReadOnlyList<BoxSummary> List()
    {
        var boxes = _store.Read(db => db.Query(
            $"""
            SELECT box, count(*), (SELECT total(bytes) FROM mail_shares WHERE {PlaceIs.Inbox} AND part = box)
            FROM mail_inbox WHERE box > '' GROUP BY box ORDER BY box
            """,
            static row => new BoxSummary(row.GetString(0), row.GetInt64(1), row.GetInt64(2), HasWorker: false)));
        boxes = boxes.ConvertAll(box => box with { Withheld = this[box.Name].CountBarred() });
        lock (_inHand)
        {
            return boxes.ConvertAll(box => box with { HasWorker = _inHand.Contains(box.Name) });
        }
    }

    /// <summary>
    /// Gives a worker the oldest message, and the next one only when that has been deleted. A box has one message out
    /// at a time, so several workers take turns and the order holds. When a worker stops, the message that it had goes
    /// to the next. A barred sender's messages are passed over, and stay in the box.
    /// </summary>
    /// <param name="follow">Waits for more when the box is empty.</param>
    public async IAsyncEnumerable<InboxMessage> WorkAsync(
        string name, bool follow, [EnumeratorCancellation] CancellationToken stop = default)
    {
        var box = this[name];
        var changed = new Signal();
        box.Changed += changed.Set;
        _table.Deleted += changed.Set;
        Freed += changed.Set;
        try
        {
            while (true)
            {
                var message = TryTake(box, out var isEmpty);
                if (message is null)
                {
                    if (isEmpty && !follow)
                    {
                        yield break;
                    }

                    await changed.WaitAsync(stop);
                    continue;
                }

                try
                {
                    await AwaitNews(message.From, stop);
                    if (_members.IsBarred(message.From) || !box.Holds(message.Position))
                    {
                        continue;
                    }

                    yield return message;
                    while (box.Holds(message.Position))
                    {
                        await changed.WaitAsync(stop);
                    }
                }
                finally
                {
                    HandBack(name);
                }
            }
        }
        finally
        {
            box.Changed -= changed.Set;
            _table.Deleted -= changed.Set;
            Freed -= changed.Set;
        }
    }

    /// <summary>Deletes the oldest message that has the id, with its files.</summary>
    /// <param name="name">Null to look in every box and in the inbox.</param>
    /// <returns>False when there is no such message.</returns>
    /// <exception cref="EdgeNodeException">Several of those have one, since senders choose their ids.</exception>
    public async Task<bool> DeleteByIdAsync(string id, string? name)
    {
        List<string> names = name is null ? [.. List().Select(box => box.Name), string.Empty] : [name];
        Inbox? holder = null;
        var position = 0L;
        foreach (var box in names.Select(_inboxOf))
        {
            if (box.Find(id) is not { } message)
            {
                continue;
            }

            if (holder is not null)
            {
                throw EdgeNodeException.BadRequest(
                    $"Several senders have used the id '{Printable.Excerpt(id)}'. Name the box with --box.");
            }

            holder = box;
            position = message.Position;
        }

        return holder is not null && await holder.DeleteAsync(position);
    }

    internal void WakeWorkers() => Freed?.Invoke();

    /// <returns>Null when the box is empty, or another worker has its oldest message.</returns>
    private InboxMessage? TryTake(Inbox box, out bool isEmpty)
    {
        lock (_inHand)
        {
            if (_inHand.Contains(box.Box))
            {
                isEmpty = false;
                return null;
            }

            var message = box.OldestNotBarred();
            isEmpty = message is null;
            if (message is not null)
            {
                _inHand.Add(box.Box);
            }

            return message;
        }
    }

    private void HandBack(string name)
    {
        lock (_inHand)
        {
            _inHand.Remove(name);
        }

        WakeWorkers();
    }
}
