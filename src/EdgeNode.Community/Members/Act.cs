using System.Buffers.Text;
using EdgeNode.Community.Log;
using EdgeNode.Core.Text;
using EdgeNode.Core.Time;

namespace EdgeNode.Community.Members;

/// <summary>What replay needs of a membership event, read once. Each type uses some of the fields.</summary>
internal sealed class Act
{
    /// <summary>How many events a cut can name within the size of one event.</summary>
    public const int MaxSeen = 4000;

    /// <summary>The version of the membership rules that this release writes into an event's <c>rules</c>.</summary>
    public const int RulesVersion = 2;

    private HashSet<UInt128>? _seen;
    private HashSet<UInt128>? _awareOf;
    private HashSet<UInt128>? _overruled;

    private Act(LogEvent entry)
    {
        Key = entry.Key;
        Id = entry.Id;
        Type = entry.Type;
        Lamport = entry.Lamport;
        WallClock = entry.WallClock;
        Author = entry.Author;
        Principal = entry.Principal;
        Target = entry.Author;
        Size = entry.Packed.Length;
        ByRoot = entry.Author == entry.Community;
    }

    /// <summary>The same order as <see cref="LogEvent.Order"/>.</summary>
    public static Comparer<Act> Order { get; } = Comparer<Act>.Create(Compare);

    public UInt128 Key { get; }

    public string Id { get; }

    public string Type { get; }

    public long Lamport { get; }

    public DateTimeOffset WallClock { get; }

    public NodeId Author { get; }

    public NodeId Principal { get; }

    public int Size { get; }

    public bool ByRoot { get; private set; }

    /// <summary>Whom it is about. For a recovery, the lost device.</summary>
    public NodeId Target { get; private set; }

    public NodeId Successor { get; private set; }

    public string Name { get; private set; } = "";

    public Level Level { get; private set; }

    /// <summary>The invitee becomes a device of the inviter's owner.</summary>
    public bool Own { get; private set; }

    public bool Administrator { get; private set; }

    /// <summary>
    /// A join's invite; a co-signed act's <c>client_id</c>; the place in another community that an invite moves a
    /// device from.
    /// </summary>
    public string? Reference { get; private set; }

    public DateTimeOffset Expires { get; private set; }

    /// <summary>Anyone can write an invite under another's id, so a join also names its invite by key.</summary>
    public UInt128? InviteKey { get; private set; }

    public byte[]? Welcome { get; private set; }

    public NodeId[] CoSigners { get; private set; } = [];

    public Policy? Policy { get; private set; }

    public Horizon? Horizon { get; private set; }

    /// <summary>A cut takes rights away, also from those of the target's events that its author had not seen.</summary>
    public bool IsCut => Removes || Type == EventTypes.Demoted || (Type == EventTypes.Administrator && !Administrator);

    public bool Removes => Type is EventTypes.Revoked or EventTypes.Recovered;

    /// <summary>Its author follows the second version of the rules.</summary>
    public bool IsMarked { get; private set; }

    /// <summary>
    /// A revocation of a device that its owner has invited, and that had not joined when it was written.
    /// </summary>
    public bool IsPending { get; private set; }

    /// <summary>The root key's signature that it gives up a moving device.</summary>
    public byte[]? Release { get; private set; }

    /// <summary>What a moving device's <see cref="Member.Appointment"/> was.</summary>
    public UInt128 Appointment { get; private set; }

    /// <summary>Whether it says which decisions its author knew of.</summary>
    public bool ListsDecisions => _awareOf is not null;

    /// <summary>The events that the root key sets aside with this one.</summary>
    public IEnumerable<UInt128> Overruled => _overruled ?? [];

    /// <exception cref="EdgeNodeException">The event is malformed, or a signature inside it is wrong.</exception>
    public static Act Parse(LogEvent entry)
    {
        var act = new Act(entry);
        var data = entry.Data;
        switch (entry.Type)
        {
            case EventTypes.Created:
                act.ReadCreation(data, entry.Community);
                break;
            case EventTypes.Invited:
                act.ReadInvite(data);
                break;
            case EventTypes.Joined:
                act.ReadJoin(data);
                break;
            case EventTypes.Revoked or EventTypes.Promoted or EventTypes.Demoted:
                act.ReadDecision(data, entry.Community);
                break;
            case EventTypes.PolicyUpdated:
                act.Policy = new Policy().With(data.Object("policy"));
                break;
            case EventTypes.Administrator:
                act.Target = data.Id("target_node_id");
                act.Administrator = data.Flag("administrator");
                break;
            case EventTypes.Recovered:
                act.Target = data.Id("target_node_id");
                act.Successor = data.Id("successor_node_id");
                act.Name = NameIn(data, "display_name");
                break;
            case EventTypes.Horizon:
                act.Horizon = Horizon.Parse(data, entry.Lamport);
                break;
        }

        if (act.IsCut && data.OptionalText("seen") is { } seen)
        {
            act._seen = DecodeKeys(seen)
                ?? throw EdgeNodeException.BadRequest("'seen' must be event keys in base64url.");
        }

        act.ReadSecondVersion(data);
        return act;
    }

    public static string EncodeKeys(IEnumerable<UInt128> keys, int most = MaxSeen) =>
        Base64Url.EncodeToString([.. keys.Take(most).SelectMany(EventTable.Bytes)]);

    /// <summary>
    /// Whether this cut's author had seen the event. One from another implementation names none, and Lamport order
    /// decides.
    /// </summary>
    public bool Saw(UInt128 key, long lamport) => key == Key || (_seen?.Contains(key) ?? lamport < Lamport);

    public bool Saw(Act other) => Saw(other.Key, other.Lamport);

    public bool WasAwareOf(Act decision) => _awareOf?.Contains(decision.Key) == true;

    /// <summary>
    /// Whether this join names the invite. One from another implementation names no key, and can never make its author
    /// somebody's own device.
    /// </summary>
    public bool Redeems(Act invite) =>
        invite.Id == Reference && (InviteKey is { } key ? invite.Key == key : !invite.Own);

    /// <summary>Whether the node wrote it, asked for it or co-signed it.</summary>
    public bool IsSignedBy(NodeId node) => Author == node || Principal == node || Array.IndexOf(CoSigners, node) >= 0;

    private static int Compare(Act a, Act b)
    {
        if (a.Lamport != b.Lamport)
        {
            return a.Lamport.CompareTo(b.Lamport);
        }

        var byId = string.CompareOrdinal(a.Id, b.Id);
        return byId != 0 ? byId : a.Key.CompareTo(b.Key);
    }

    private static HashSet<UInt128>? DecodeKeys(string? text)
    {
        if (text is null || !Base64Url.IsValid(text, out var length) || length % 16 != 0)
        {
            return null;
        }

        return [.. Base64Url.DecodeFromChars(text).Chunk(16).Select(key => EventTable.Key(key))];
    }

    private static UInt128? KeyIn(JsonObject data, string field) =>
        data[field].AsHex(16) is { } bytes ? EventTable.Key(bytes) : null;

    private static string NameIn(JsonObject? data, string field)
    {
        const int MaxLength = 4 * Limits.NameLength;
        var name = data.OptionalText(field) ?? "";
        if (name.Length > MaxLength)
        {
            throw EdgeNodeException.BadRequest($"'{field}' may have {MaxLength} characters.{TextLength.Explain(name)}");
        }

        return name;
    }

    /// <summary>
    /// A malformed field counts as absent. Release 0.1.0 takes such an event, and the two must hold the same set.
    /// </summary>
    private void ReadSecondVersion(JsonObject data)
    {
        IsMarked = data["rules"].AsInteger() >= RulesVersion;
        if (!IsMarked)
        {
            return;
        }

        _awareOf = DecodeKeys(data["aware_of"].AsText());
        _overruled = ByRoot && Removes ? DecodeKeys(data["overrules"].AsText()) : null;
        IsPending = Type == EventTypes.Revoked && !ByRoot && data["pending"].AsFlag() == true;
        Release = NodeId.DecodeTagged(data["release"].AsText(), SigningKey.SignatureSize);
        Appointment = KeyIn(data, "appointment") ?? 0;
    }

    private void ReadCreation(JsonObject data, NodeId community)
    {
        Target = data.Id("founder_node_id");
        Name = NameIn(data, "name");
        Policy = new Policy().With(data.Object("policy"));
        ByRoot = Target == Author && (ByRoot || data.IsSignedBy(community));
        Reference = NameIn(data, "founder_name");
    }

    private void ReadInvite(JsonObject data)
    {
        Target = data.Id("invitee_node_id");
        Name = NameIn(data, "display_name");
        Reference = data.OptionalText("moves_from");
        Own = data.OptionalFlag("own") ?? false;
        Administrator = data.OptionalFlag("administrator") ?? false;
        Level = LevelNames.Parse(data.Text("initial_level"));
        if (Level == Level.Anchor)
        {
            throw EdgeNodeException.BadRequest("'initial_level' must be member or trusted.");
        }

        if (!Rfc3339.TryParse(data.Text("expires_at"), out var expires))
        {
            throw EdgeNodeException.BadRequest("'expires_at' must look like 2026-05-27T00:00:00Z.");
        }

        Expires = expires;
    }

    private void ReadJoin(JsonObject data)
    {
        Reference = data.Text("invite_event_id");
        Name = NameIn(data.OptionalObject("node_manifest"), "display_name");
        if (data["invite_key"] is not null)
        {
            InviteKey = KeyIn(data, "invite_key")
                ?? throw EdgeNodeException.BadRequest("'invite_key' must be 32 hex digits.");
        }

        Welcome = NodeId.DecodeTagged(data.OptionalText("welcome"), SigningKey.SignatureSize);
    }

    /// <summary>A revocation or a change of level.</summary>
    private void ReadDecision(JsonObject data, NodeId community)
    {
        Target = data.Id("target_node_id");
        Reference = data.OptionalText("client_id");
        CoSigners = CoSignatures.Signers(community, data);
        if (Type != EventTypes.Revoked)
        {
            Level = LevelNames.Parse(data.Text("new_level"));
        }
        else if (data.ContainsKey("new_level"))
        {
            throw EdgeNodeException.BadRequest("A revocation has no 'new_level'.");
        }
    }
}
