using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mail;

namespace EdgeNode.Services.Chat;

/// <summary>Chat over the mailbox. A message enters the history in the write that queues or delivers its letter, so the two never disagree.</summary>
public sealed partial class Messenger : IPart
{
    private readonly NodeId _self;
    private readonly Store _store;
    private readonly Mailbox _mailbox;
    private readonly Outbox _outbox;
    private readonly IAddressBook _members;
    private readonly ChatHistory _history;
    private readonly Current<ChatSettings> _settings;
    private readonly MeshClock _clock;

    internal Messenger(
        Identity identity,
        Store store,
        Mailbox mailbox,
        Outbox outbox,
        IAddressBook members,
        ChatHistory history,
        Current<ChatSettings> settings,
        MeshClock clock)
    {
        _self = identity.Id;
        _store = store;
        _mailbox = mailbox;
        _outbox = outbox;
        _members = members;
        _history = history;
        _settings = settings;
        _clock = clock;
    }

    public void Attach()
    {
        _history.Deleted += _mailbox.NoteRoomMade;

        // A larger history has room for the letters that were refused.
        _settings.Changed += _mailbox.NoteRoomMade;
        _mailbox.Handle(MailKind.Chat, Receive);
        _outbox.OnSettled(MailKind.Chat, (db, sent) => Settle(db, sent.Id, sent.State));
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
            : message with { Letter = _outbox.Enqueue(db, to, MailKind.Chat, sent.ToBytes(), _settings.Value.Life) };
        return _history.Add(db, message, _members);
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
            if (_settings.Value.ReadReceipts)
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

    private void Settle(Db db, MailId letter, MailState state)
    {
        if (state == MailState.Delivered)
        {
            ChatHistory.NoteSettled(db, letter, ChatState.Delivered, _clock.Now);
        }
        else
        {
            ChatHistory.NoteSettled(db, letter, ChatState.Expired, deliveredAt: null);
        }

        db.AfterCommit(_mailbox.NoteRoomMade);
    }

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
        _members);

    private void Tell(Db db, NodeId peer, string type, JsonObject data)
    {
        try
        {
            _outbox.Enqueue(db, peer, MailKind.Chat, NewEvent(db, type, data).ToBytes(), _settings.Value.Life);
        }
        catch (EdgeNodeException)
        {
            // A full outbox, or a peer that is no member now, must not keep a message from being stored or read.
        }
    }

    private ChatEvent NewEvent(Db db, string type, JsonObject data) =>
        new(type, Ulid.NewUlid(_clock.Now ?? DateTimeOffset.UnixEpoch).ToString(), ChatHistory.NextLamport(db), _clock.Now, data);
}
