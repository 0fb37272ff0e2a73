using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mail;

namespace EdgeNode.Services.Chat;

/// <summary>Chat over the mailbox. A message enters the history in the write that queues or delivers its letter, so the two never disagree.</summary>
public sealed class Messenger
{
    private readonly NodeId _self;
    private readonly Store _store;
    private readonly Mailbox _mailbox;
    private readonly ChatHistory _history;
    private readonly ChatSettings _settings;
    private readonly MeshClock _clock;

    public Messenger(Identity identity, Store store, Mailbox mailbox, ChatHistory history, ChatSettings settings, MeshClock clock)
    {
        _self = identity.Id;
        _store = store;
        _mailbox = mailbox;
        _history = history;
        _settings = settings;
        _clock = clock;
        history.Deleted += mailbox.NoteRoomMade;
        mailbox.Handle(MailKind.Chat, Receive);
        mailbox.Outbox.OnSettled(MailKind.Chat, (db, sent) =>
        {
            var delivered = sent.State == MailState.Delivered;
            ChatHistory.NoteSettled(db, sent.Id, delivered ? ChatState.Delivered : ChatState.Expired, delivered ? clock.Now : null);
            db.AfterCommit(mailbox.NoteRoomMade);
        });
    }

    /// <summary>Completes when the message is on disk. A client id that was used before gives the earlier message, and sends nothing.</summary>
    public Task<ChatMessage> SendAsync(NodeId to, ChatContent content, string? clientId = null) => _store.WriteAsync(db =>
    {
        if (_history.FindByClientId(db, _self, clientId) is { } earlier)
        {
            return earlier;
        }

        var data = content.ToJson();
        (data["client_id"], data["recipient"]) = (clientId, to.ToString());
        var sent = NewEvent(db, ChatEvent.Sent, data);
        var message = new ChatMessage(sent.Id, sent.Lamport, _self, to, content, ChatState.Sent) { ClientId = clientId, CreatedAt = sent.WallClock };
        message = to == _self
            ? message with { State = ChatState.Delivered, DeliveredAt = sent.WallClock }
            : message with { Letter = _mailbox.Outbox.Enqueue(db, to, MailKind.Chat, sent.ToBytes(), _settings.Life) };
        return _history.Add(db, message, _mailbox.Members);
    });

    /// <summary>Files a message that its sender, whose key the caller has checked, handed to this node in person.</summary>
    public Task<ChatMessage> AcceptAsync(NodeId from, ChatContent content, string? clientId) => _store.WriteAsync(db =>
        _history.FindByClientId(db, from, clientId) ?? File(db, from, NewEvent(db, ChatEvent.Sent, []), content, clientId));

    /// <summary>Marks the peer's messages up to a Lamport number as read, and tells the peer unless that is switched off.</summary>
    /// <returns>How many were unread.</returns>
    public Task<int> MarkReadAsync(NodeId peer, long through = long.MaxValue) => _store.WriteAsync(db =>
    {
        var count = 0;
        while (ChatHistory.MarkRead(db, peer, through, _clock.Now) is [.. var earlier, var last])
        {
            count += earlier.Count + 1;
            if (_settings.ReadReceipts)
            {
                Tell(db, peer, ChatEvent.Read, new JsonObject
                {
                    ["target_event_id"] = last,
                    ["earlier_event_ids"] = earlier.ToJsonArray(),
                    ["read_at"] = ChatMessage.Format(_clock.Now),
                });
            }
        }

        if (count > 0)
        {
            db.AfterCommit(_mailbox.NoteRoomMade);
        }

        return count;
    });

    private void Receive(Db db, Letter letter)
    {
        var heard = ChatEvent.Parse(letter.Body);
        switch (heard.Type)
        {
            case ChatEvent.Sent when !ChatHistory.Has(db, letter.From, heard.Id):
                var message = File(db, letter.From, heard, ChatContent.From(heard.Data), clientId: null);
                Tell(db, letter.From, ChatEvent.Delivered, new JsonObject { ["target_event_id"] = heard.Id, ["delivered_at"] = ChatMessage.Format(message.DeliveredAt) });
                break;
            case ChatEvent.Delivered:
                ChatHistory.NoteReceipt(db, letter.From, heard.Data.Text("target_event_id"), ChatState.Delivered, ChatEvent.DateOf(heard.Data, "delivered_at"));
                break;
            case ChatEvent.Read:
                var earlier = (heard.Data.OptionalArray("earlier_event_ids") ?? []).Take(ChatHistory.MaxPage).Select(id => id.AsText());
                foreach (var id in earlier.Append(heard.Data.Text("target_event_id")))
                {
                    ChatHistory.NoteReceipt(db, letter.From, id, ChatState.Read, ChatEvent.DateOf(heard.Data, "read_at"));
                }

                break;
        }
    }

    private ChatMessage File(Db db, NodeId from, ChatEvent sent, ChatContent content, string? clientId) => _history.Add(
        db,
        new ChatMessage(sent.Id, ChatHistory.NextLamport(db, sent.Lamport), from, _self, content, ChatState.Delivered)
        {
            ClientId = clientId,
            CreatedAt = sent.WallClock,
            DeliveredAt = _clock.Now,
        },
        _mailbox.Members);

    private void Tell(Db db, NodeId peer, string type, JsonObject data)
    {
        try
        {
            _mailbox.Outbox.Enqueue(db, peer, MailKind.Chat, NewEvent(db, type, data).ToBytes(), _settings.Life);
        }
        catch (EdgeNodeException)
        {
            // A full outbox, or a peer that is no member now, must not keep a message from being stored or read.
        }
    }

    private ChatEvent NewEvent(Db db, string type, JsonObject data) =>
        new(type, Ulid.NewUlid(_clock.Now ?? DateTimeOffset.UnixEpoch).ToString(), ChatHistory.NextLamport(db), _clock.Now, data);
}
