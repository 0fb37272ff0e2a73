using System.Net;
using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Bus.Http;
using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;
using EdgeNode.Services.Members;
using static EdgeNode.Tests.Community.Nodes;

namespace EdgeNode.Tests.Community;

/// <summary>Another implementation, which has only a key, the contract and HTTP.</summary>
public sealed class LogDoorTests
{
    [Fact]
    public async Task Another_implementation_joins_posts_and_reads_and_a_stranger_reads_nothing()
    {
        await using var nodes = new Nodes();
        var ada = await nodes.StartAsync("ada");
        using var foreign = new Foreign(ada);
        var invite = await ada.JsonAsync("invite", foreign.Id.ToString());
        foreach (var path in new[] { "/sync/v1/heads", "/sync/v1/events", "/sync/v1/snapshot", "/community/manifest", "/pubsub/v1/subscribe?topic=community.member.added" })
        {
            Assert.Equal(HttpStatusCode.Unauthorized, (await foreign.SendAsync(path, signed: false)).Status);
            Assert.Equal(HttpStatusCode.Unauthorized, (await foreign.SendAsync(path)).Status);
        }

        var post = foreign.Event(EventTypes.PostCreated, 3, new() { ["client_id"] = "1", ["category"] = "offer", ["title"] = "Plums" });
        var early = (await foreign.SendAsync("/sync/v1/events", new() { ["events"] = new JsonArray(post), ["our_head"] = -1 }, signed: false)).Body;
        Assert.Equal((0, 1, 0, 0), (early.Integer("accepted"), early.Integer("waiting"), early.Integer("new_head_lamport"), early.Array("events").Count));
        var joined = await foreign.JoinAsync(invite.Text("event_id"), new JsonObject { ["event_id"] = "junk" });
        Assert.Equal((1, 1, "junk"), (joined.Integer("accepted"), joined.Integer("rejected"), joined.Array("rejected_reasons")[0].Text("event_id")));

        Assert.Contains("Plums", (await ada.RunAsync("market", "list")).Text, StringComparison.Ordinal);
        Assert.Equal(3, (await foreign.SendAsync("/sync/v1/heads")).Body.Integer(foreign.Community.ToString()));
        var events = (await foreign.SendAsync("/sync/v1/events", new() { ["events"] = new JsonArray(), ["our_head"] = -1 })).Body.Array("events");
        Assert.Equal([0, 1, 2, 3], events.Select(entry => entry.Integer("lamport")));
        Assert.All(events, entry => Assert.True(entry!.AsObject().IsSignedBy(entry.Id("author"))));
        Assert.Single((await foreign.SendAsync("/sync/v1/events?since=2")).Body.Array("events"));
        var snapshot = (await foreign.SendAsync("/sync/v1/snapshot")).Body;
        Assert.True(snapshot.IsSignedBy(ada.Id) && (await foreign.SendAsync("/community/manifest")).Body.IsSignedBy(ada.Id));
        Assert.Single(snapshot.Object("state").Array("marketplace_current"));

        var once = foreign.Sign(LogDoor.Capability, []);
        Assert.Equal(HttpStatusCode.OK, (await foreign.SendAsync("/sync/v1/heads", once, HttpMethod.Get)).Status);
        Assert.NotEqual(HttpStatusCode.OK, (await foreign.SendAsync("/sync/v1/heads", once, HttpMethod.Get)).Status);
        Assert.Equal(HttpStatusCode.Unauthorized, (await foreign.SendAsync("/sync/v1/heads", foreign.Sign("market.list", []), HttpMethod.Get)).Status);

        const string Poll = "/pubsub/v1/subscribe?topic=marketplace.post.created";
        var quiet = (await foreign.SendAsync($"{Poll}&timeout=0")).Body;
        Assert.True(quiet.Flag("timeout"));
        var waiting = foreign.SendAsync($"{Poll}&last_seq={quiet.Integer("seq")}");
        await ada.JsonAsync("call", "market.post", """{"client_id":"2","category":"offer","title":"Pears"}""");
        Assert.Equal("Pears", (await waiting).Body["data"]!["data"].Text("title"));
        Assert.Equal(HttpStatusCode.NotFound, (await foreign.SendAsync("/pubsub/v1/subscribe?topic=capability.registered")).Status);

        await ada.JsonAsync("revoke", foreign.Id.ToString());
        Assert.Equal(HttpStatusCode.Forbidden, (await foreign.SendAsync("/sync/v1/heads")).Status);
        var backdated = foreign.Event(EventTypes.PostCreated, 3, new() { ["client_id"] = "3", ["category"] = "offer", ["title"] = "Late" });
        Assert.Equal("revoked", (await foreign.SendAsync("/sync/v1/events", new() { ["events"] = new JsonArray(backdated) })).Body.Array("rejected_reasons")[0].Text("reason"));
    }

    [Fact]
    public async Task A_remote_caller_invites_and_revokes_on_its_own_rights_and_not_the_nodes()
    {
        await using var nodes = new Nodes();
        var (ada, ben) = (await nodes.StartAsync("ada"), await nodes.StartAsync("ben"));
        using var foreign = new Foreign(ada);
        await foreign.JoinAsync((await ada.JsonAsync("invite", foreign.Id.ToString())).Text("event_id"));
        JsonObject Invitation(string level) => new() { ["invitee_node_id"] = ben.Id.ToString(), ["display_name"] = "Ben", ["initial_level"] = level };

        Assert.Equal(HttpStatusCode.Unauthorized, (await foreign.CallAsync("community.invite", Invitation("trusted"))).Status);
        var invite = (await foreign.CallAsync("community.invite", Invitation("member"))).Body;
        Assert.Equal(invite["meta"].Text("event_id"), (await foreign.CallAsync("community.invite", Invitation("member"))).Body["meta"].Text("event_id"));
        await ben.JsonAsync("join", invite["output"].Text("invite_blob"));
        Assert.Equal(foreign.Id, ada.Get<Membership>().Find(ben.Id)?.AddedBy);

        var intent = new JsonObject { ["client_id"] = "1", ["target_node_id"] = ben.Id.ToString(), ["reason"] = "inactive" };
        JsonObject SignedBy(params SigningKey[] keys)
        {
            var input = intent.DeepClone().AsObject();
            input["co_signers"] = keys.ToJsonArray(key => new JsonObject { ["node_id"] = key.Id.ToString(), ["signature"] = NodeId.EncodeTagged(key.Sign(CanonicalJson.Encode(intent))) });
            return input;
        }

        await ada.JsonAsync("promote", foreign.Id.ToString());
        Assert.Equal(HttpStatusCode.Unauthorized, (await foreign.CallAsync("community.revoke", SignedBy(foreign.Key, foreign.Key))).Status);
        var both = SignedBy(foreign.Key, ada.Get<Identity>().Signing);
        var revoked = (await foreign.CallAsync("community.revoke", both)).Body["output"].Text("event_id");
        Assert.Equal(revoked, (await foreign.CallAsync("community.revoke", both)).Body["output"].Text("event_id"));
        Assert.Null(await MemberAsync(ada, ben));
    }

    private sealed class Foreign(TestNode node) : IDisposable
    {
        private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false });

        public SigningKey Key { get; } = SigningKey.Generate();

        public NodeId Id => Key.Id;

        public NodeId Community => node.Get<Membership>().Community!.Value;

        public JsonObject Event(string type, long lamport, JsonObject data) => new JsonObject
        {
            ["schema_version"] = 1,
            ["event_id"] = Ulid.NewUlid().ToString(),
            ["lamport"] = lamport,
            ["wall_clock"] = Rfc3339.Format(DateTimeOffset.UtcNow),
            ["community_id"] = Community.ToString(),
            ["author"] = Id.ToString(),
            ["event_type"] = type,
            ["data"] = data,
        }.Sign(Key);

        public async Task<JsonObject> JoinAsync(string invite, params JsonNode[] beside) => (await SendAsync(
            "/sync/v1/events",
            new() { ["events"] = new JsonArray([.. beside, Event(EventTypes.Joined, 2, new() { ["invite_event_id"] = invite, ["node_manifest"] = new JsonObject() })]) })).Body;

        public SignedRequest Sign(string capability, JsonObject body) => SignedRequest.Create(Key, Community, DateTimeOffset.UtcNow, capability, CapabilityVersion.One, body);

        public Task<(HttpStatusCode Status, JsonObject Body)> CallAsync(string capability, JsonObject input) =>
            SendAsync(SignedHttp.CallPath, Sign(capability, new() { ["params"] = new JsonObject(), ["input"] = input.DeepClone() }), HttpMethod.Post);

        public Task<(HttpStatusCode Status, JsonObject Body)> SendAsync(string path, JsonObject? body = null, bool signed = true) =>
            SendAsync(path, Sign(LogDoor.Capability, body ?? []), body is null ? HttpMethod.Get : HttpMethod.Post, signed);

        public async Task<(HttpStatusCode Status, JsonObject Body)> SendAsync(string path, SignedRequest signed, HttpMethod method, bool withHeaders = true)
        {
            using var request = signed.ToHttp(new Uri(node.Url + path));
            (request.Method, request.Content) = (method, method == HttpMethod.Get ? null : request.Content);
            if (!withHeaders)
            {
                request.Headers.Clear();
            }

            using var response = await _http.SendAsync(request);
            return (response.StatusCode, StrictJson.ParseObject(await response.Content.ReadAsByteArrayAsync()));
        }

        public void Dispose()
        {
            _http.Dispose();
            Key.Dispose();
        }
    }
}
