using System.Runtime.CompilerServices;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Json;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Libp2p.Yamux;
using EdgeNode.Nexus.Rooms;

namespace EdgeNode.Nexus.Agents;

/// <param name="Timestamp">When it arrived, in Unix milliseconds.</param>
public sealed record DirectMessage(long Seq, string Id, PeerId Sender, long Timestamp, string Format, string Content);

/// <summary>Messages between two connected agents. The protocol has no receipt and no queue; that is what mail is for.</summary>
public sealed partial class DirectMessages
{
    public const string Protocol = "/nexus/dm/1.1.0";

    private const int MaxLine = 128 * 1024;

    /// <summary>Nexus agents lose a message that does not arrive in one frame.</summary>
    private const int MaxSent = 59_000;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly PeerHost _host;
    private readonly DirectMessageTable _table;
    private readonly EnvelopeClock _clock;
    private readonly KeyedRateLimiter<PeerId> _senders;
    private readonly Pulse _arrived = new();

    internal DirectMessages(PeerHost host, DirectMessageTable table, EnvelopeClock clock)
    {
        _host = host;
        _table = table;
        _clock = clock;
        _senders = new(TimeSpan.FromMilliseconds(100), 10, host.Time);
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

            while (_table.After(cursor) is { } message)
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

    internal void Start()
    {
        _host.Streams.Handle(Protocol, TimeSpan.FromMinutes(10), ReceiveAsync);
        _host.Streams.Handle("/nexus/dm/1.0.0", TimeSpan.FromMinutes(10), ReceiveAsync);
    }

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
        var id = Short("messageId") ?? _clock.Next().Id;
        var format = Short("contentFormat") ?? ChatDraft.PlainText;
        try
        {
            await _table.AddAsync(sender, id, _clock.Now, format, content);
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
