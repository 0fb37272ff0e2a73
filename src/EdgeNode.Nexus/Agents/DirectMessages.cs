using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Libp2p.Yamux;
using EdgeNode.Nexus.Rooms;

namespace EdgeNode.Nexus.Agents;

/// <param name="Timestamp">When it arrived, in Unix milliseconds.</param>
public sealed record DirectMessage(long Seq, string Id, PeerId Sender, long Timestamp, string Format, string Content);

/// <summary>Messages between two connected agents. The protocol has no receipt and no queue; that is what mail is for.</summary>
public sealed class DirectMessages
{
    public const string Protocol = "/nexus/dm/1.1.0";

    private const int MaxLine = 128 * 1024;

    /// <summary>Nexus agents lose a message that does not arrive in one frame.</summary>
    private const int MaxSent = 59_000;
    private const int MaxKept = 1000;
    private const int MaxKeptPerSender = 200;
    private const int MaxKeptBytes = 8 * 1024 * 1024;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly PeerHost _host;
    private readonly Store _store;
    private readonly DataKey _dataKey;
    private readonly EnvelopeClock _clock;
    private readonly RateLimiter<PeerId> _senders;
    private readonly Pulse _arrived = new();

    public DirectMessages(PeerHost host, Store store, DataKey dataKey, EnvelopeClock clock)
    {
        (_host, _store, _dataKey, _clock) = (host, store, dataKey, clock);
        _senders = new(host.Time, TimeSpan.FromMilliseconds(100), 10);
        store.Migrate("nexus_dms", """
            CREATE TABLE nexus_dms (
                seq INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL, sender BLOB NOT NULL, at INTEGER NOT NULL, format TEXT NOT NULL,
                body BLOB NOT NULL, UNIQUE (sender, id))
            """);
        host.Streams.Handle(Protocol, TimeSpan.FromMinutes(10), ReceiveAsync);
        host.Streams.Handle("/nexus/dm/1.0.0", TimeSpan.FromMinutes(10), ReceiveAsync);
    }

    /// <summary>Returns the message's id once the peer's connection has taken it in.</summary>
    public Task<string> SendAsync(PeerId peer, string content, string format, CancellationToken cancel)
    {
        var id = _clock.Next().Id;
        var line = JsonLines.Encode(new() { ["type"] = "dm.message", ["version"] = 1, ["messageId"] = id, ["contentFormat"] = format, ["content"] = content });
        if (content.Length == 0 || line.Length > MaxSent)
        {
            throw EdgeNodeException.BadRequest(content.Length == 0
                ? "The message is empty."
                : $"The message is over the limit of {MaxSent} bytes as JSON. Store it with 'edgenode nexus put' and send its CID.");
        }

        return _host.TalkAsync(peer, Protocol, Patience, async (stream, deadline) =>
        {
            await stream.WriteAsync(line, deadline);
            await stream.FinishAsync(deadline);
            return stream.WasReset ? throw new IOException("It refused the message") : id;
        }, cancel);
    }

    /// <summary>What has arrived, oldest first, and then, when following, each new message.</summary>
    public async IAsyncEnumerable<DirectMessage> ReadAsync(bool follow, [EnumeratorCancellation] CancellationToken cancel)
    {
        for (long cursor = 0; ;)
        {
            Task more;
            lock (_arrived)
            {
                more = _arrived.Next;
            }

            while (After(cursor) is { } message)
            {
                cursor = message.Seq;
                yield return message;
            }

            if (!follow)
            {
                yield break;
            }

            await more.WaitAsync(cancel);
        }
    }

    private DirectMessage? After(long seq) => _store.Read(db => db.First(
        "SELECT seq, id, sender, at, format, body FROM nexus_dms WHERE seq > ?1 ORDER BY seq LIMIT 1",
        row => new DirectMessage(
            row.GetInt64(0), row.GetString(1), PeerId.FromKey(row.GetBlob(2)), row.GetInt64(3), row.GetString(4), Encoding.UTF8.GetString(_dataKey.Open(row.GetBlob(5)))),
        seq));

    private async Task ReceiveAsync(PeerStream stream, CancellationToken cancel)
    {
        while (await stream.ReadJsonAsync(MaxLine, cancel) is { } line)
        {
            // The sender hears of no refusal, so one who is a little fast is slowed down rather than dropped.
            await Task.Delay(_senders.Reserve(stream.Peer, TimeSpan.FromSeconds(5)) ?? throw new InvalidDataException("Too many messages."), _host.Time, cancel);
            if (line["type"].AsText() == "dm.message" && line["version"].AsInteger() == 1 && line["content"].AsText() is { } content)
            {
                await KeepAsync(stream.Peer, line, content);
                stream.Finish();
            }
        }
    }

    private async Task KeepAsync(PeerId sender, JsonObject line, string content)
    {
        string? Short(string name) => line[name].AsText() is { Length: > 0 and <= 64 } text ? text : null;
        var (id, format, key) = (Short("messageId") ?? _clock.Next().Id, Short("contentFormat") ?? ChatDraft.PlainText, sender.Key.ToArray());
        var body = _dataKey.Seal(Encoding.UTF8.GetBytes(content));
        try
        {
            await _store.WriteAsync(db =>
            {
                db.Execute("INSERT OR IGNORE INTO nexus_dms VALUES (NULL, ?1, ?2, ?3, ?4, ?5)", id, key, _clock.Now, format, body);
                db.Execute(
                    "DELETE FROM nexus_dms WHERE seq IN (SELECT seq FROM nexus_dms WHERE sender = ?1 ORDER BY seq DESC LIMIT -1 OFFSET ?2)", key, MaxKeptPerSender);

                // When the box is full, whoever fills most of it loses a message.
                while (db.Number("SELECT count(*) > ?1 OR sum(length(body)) > ?2 FROM nexus_dms", MaxKept, MaxKeptBytes) == 1)
                {
                    db.Execute("DELETE FROM nexus_dms WHERE seq = (SELECT min(seq) FROM nexus_dms GROUP BY sender ORDER BY sum(length(body) + 8192) DESC LIMIT 1)");
                }
            });
        }
        catch (EdgeNodeException error)
        {
            throw new IOException(error.Message);
        }

        lock (_arrived)
        {
            _arrived.Fire();
        }
    }
}
