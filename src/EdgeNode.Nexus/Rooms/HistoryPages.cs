using System.Globalization;
using EdgeNode.Core.Storage;
using EdgeNode.Nexus.Content;

namespace EdgeNode.Nexus.Rooms;

/// <summary>
/// Turns a room's messages into linked pages when somebody asks, so that a room nobody syncs costs the card nothing more.
/// Full pages never change; the head holds the rest and is made anew.
/// </summary>
public sealed class HistoryPages(PinStore pins) : IDisposable
{
    /// <summary>A few heads stay pinned, since a peer fetches the one it was told of a moment later.</summary>
    private const int HeadsKept = 3;

    private readonly SemaphoreSlim _turn = new(1);

    /// <summary>The newest page, or null for a room in which nothing was said.</summary>
    public async Task<Cid?> RootAsync(Room room, CancellationToken cancel)
    {
        await _turn.WaitAsync(cancel);
        try
        {
            await room.Log.SettleAsync();
            return await SealAsync(room, room.Log.Table, cancel);
        }
        finally
        {
            _turn.Release();
        }
    }

    public async Task ForgetAsync(string room, CancellationToken cancel)
    {
        await _turn.WaitAsync(cancel);
        try
        {
            await pins.UnpinAsync(pins.List(PinNames.Room(room)));
        }
        finally
        {
            _turn.Release();
        }
    }

    public void Dispose() => _turn.Dispose();

    private static long IndexOf(Pin page) => long.Parse(page.Name.AsSpan(page.Name.LastIndexOf('/') + 1), CultureInfo.InvariantCulture);

    private static Task MarkAsync(Store store, List<long> numbers, long page) =>
        store.WriteAsync(db => numbers.ForEach(seq => db.Execute("UPDATE nexus_messages SET page = ?1 WHERE seq = ?2", page, seq)));

    // A page is pinned before its messages are marked: a crash in between repeats them on the next page, where readers drop them.
    private async Task<Cid?> SealAsync(Room room, MessageTable table, CancellationToken cancel)
    {
        var pages = pins.List(PinNames.Pages(room.Id));
        var oldestNeeded = table.Store.Read(db => db.Number("SELECT min(page) FROM nexus_messages WHERE room = ?1", room.Id)) ?? long.MaxValue;
        var (previous, index) = pages is [.., var last] ? (last.Cid, IndexOf(last) + 1) : (null, 0);
        previous = oldestNeeded == long.MaxValue ? null : previous;

        // Old messages of this node's own can keep an early page needed, so the pages have a ceiling of their own as well.
        await pins.UnpinAsync(pages.FindAll(page => IndexOf(page) < oldestNeeded));
        await pins.TrimAsync(PinNames.Pages(room.Id), 6 * table.RoomBytes);

        List<ChatMessage> messages = [];
        List<long> numbers = [];
        foreach (var seq in table.Store.Read(db => db.Query(
            "SELECT seq FROM nexus_messages WHERE room = ?1 AND page IS NULL ORDER BY place, id", row => row.GetInt64(0), room.Id)))
        {
            cancel.ThrowIfCancellationRequested();
            messages.AddRange(table.Get(seq) is { } message ? [message] : []);
            numbers.Add(seq);
            if (messages.Count == MessagePage.Capacity || messages.Sum(m => m.Signed.Bytes.Length) >= MessagePage.FullBytes)
            {
                var block = new MessagePage(messages, previous).Encode(room.Id, index);
                previous = await pins.PinAsync($"{PinNames.Pages(room.Id)}{index:D10}", Cid.DagJson, block);
                await MarkAsync(table.Store, numbers, index++);
                (messages, numbers) = ([], []);
            }
        }

        if (messages.Count == 0)
        {
            return previous;
        }

        var head = new MessagePage(messages, previous).Encode(room.Id, index);
        var root = await pins.PinAsync(PinNames.Heads(room.Id) + Cid.Of(Cid.DagJson, head), Cid.DagJson, head);
        await pins.UnpinAsync([.. pins.List(PinNames.Heads(room.Id)).Where(pin => pin.Cid != root).SkipLast(HeadsKept - 1)]);
        return root;
    }
}
