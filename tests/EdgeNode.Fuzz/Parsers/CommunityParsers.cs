using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Community.Pairing;
using EdgeNode.Community.Sync;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using static EdgeNode.Fuzz.Parser;

namespace EdgeNode.Fuzz.Parsers;

internal static class CommunityParsers
{
    public static IEnumerable<Parser> All =>
    [
        new("event", bytes => Describe(LogEvent.FromJson(StrictJson.Parse(bytes))), typeof(EdgeNodeException), () => [Events.First().ToJson().ToUtf8()]),

        // Any member can sign what it likes, so what follows the signature must hold up without it.
        new("event-data", bytes => Describe(LogEvent.Read(bytes)), typeof(EdgeNodeException), () => [.. Events.Select(entry => entry.Packed)]),
        new("log-news", bytes => SyncWire.DecodeNews(bytes) is var (summary, events) ? [summary.Head, summary.Membership.Count, summary.Content.Sum, events.Count] : null,
            typeof(InvalidDataException), () => [SyncWire.EncodeNews(new(7, new(1, 2), new(3, 4)), [Events.First().Packed])]),
        new("invite", bytes => Invitation.Parse(Text(bytes)) is var invite ? [invite.Community, invite.Inviter, invite.EventId, invite.Urls] : null, typeof(EdgeNodeException), () =>
            Utf8(new Invitation(Sample.Study.Id, Sample.Shed.Id, Sample.Study.Id, "1", [new("http://192.0.2.7:6777/")]).Sign(Sample.Shed))),
        new("proposal", bytes => Proposal.Parse(Text(bytes)) is var proposal ? [proposal.Target, proposal.Reason, proposal.Signers] : null, typeof(EdgeNodeException), () =>
            Utf8(new Proposal(Sample.Study.Id, new() { ["client_id"] = "c", ["target_node_id"] = Sample.Study.Id.ToString(), ["reason"] = "other" }).SignedBy(Sample.Shed))),
        new("pairing-uri", bytes => PairingUri.Parse(Text(bytes)) is var uri ? [uri.Code, uri.Node, uri.At] : null, typeof(EdgeNodeException), () =>
            Utf8(new PairingUri("K7M2QX", Sample.Shed.Id, new("http://192.0.2.7:6777/")), "k7m-2qx")),
        new("root-file", bytes => RootFile.Parse(Text(bytes)) is var file ? [file.Seed, file.SavedBy, file.CommunityName] : null, typeof(EdgeNodeException), () =>
            Utf8(new RootFile(Sample.Bytes(2, 32), Sample.Shed.Id, "street").ToText())),
    ];

    private static IEnumerable<LogEvent> Events => new (string Type, string Data)[]
    {
        (EventTypes.Created, """{"founder_node_id":"ID","name":"street","policy":{}}"""),
        (EventTypes.Invited, """{"invitee_node_id":"ID","display_name":"shed","initial_level":"member","own":true,"expires_at":"2026-01-03T00:00:00Z"}"""),
        (EventTypes.Joined, """{"invite_event_id":"1","node_manifest":{"display_name":"shed"}}"""),
        (EventTypes.Revoked, """{"target_node_id":"ID","client_id":"c","reason":"lost","co_signers":[],"seen":"AAAAAAAAAAAAAAAAAAAAAA"}"""),
        (EventTypes.Horizon, """{"after":-1,"covers_events_up_to":3,"covered":{"ID":[2,1,"000102030405060708090a0b0c0d0e0f"]}}"""),
        (EventTypes.PostCreated, """{"title":"Eggs","price":2.5}"""),
    }.Select(entry => LogEvent.Sign(
        Sample.Shed, Sample.Study.Id, 7, Sample.Now, entry.Type, StrictJson.ParseObject(entry.Data.Replace("ID", Sample.Shed.Id.ToString())), "01KDY0000000000000000000AA"));

    private static object?[] Describe(LogEvent entry)
    {
        EventTypes.CheckEmbeddedRequest(entry);
        if (!EventTypes.IsMembership(entry.Type))
        {
            EventTypes.CheckContent(entry);
            return [entry.Key, entry.Type, entry.Data];
        }

        var act = Act.Parse(entry);
        return [entry.Key, act.Type, act.Lamport, act.Author, act.Target, act.Name, act.Own, act.IsCut, act.Horizon?.Through ?? 0];
    }
}
