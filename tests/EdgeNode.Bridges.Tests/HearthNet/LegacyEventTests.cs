using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.HearthNet;
using EdgeNode.Core.Json;
using EdgeNode.Core.Storage;

namespace EdgeNode.Bridges.Tests.HearthNet;

public sealed class LegacyEventTests
{
    private static readonly List<JsonElement> Vectors = [.. Repository.Vectors("hearthnet").GetProperty("vectors").EnumerateArray()];

    [Fact]
    public void Captured_events_prove_what_the_vectors_say()
    {
        var events = Vectors.FindAll(vector => vector.GetProperty("kind").GetString() == "event");
        Assert.Equal(10, events.Count);
        Assert.All(events, vector => Assert.Equal(
            vector.GetProperty("expect").GetProperty("verdict").GetString() switch
            {
                "unsigned" => EventProof.Unsigned,
                "legacy" => EventProof.Legacy,
                "contract" => EventProof.Contract,
                _ => EventProof.Invalid,
            },
            LegacyEvent.Read(EventOf(vector)).Proof));
    }

    [Fact]
    public void The_dual_form_is_the_one_that_a_running_node_accepted() =>
        Assert.True(JsonNode.DeepEquals(EventOf(Named("event/dual envelope")), LegacyEvent.ToDual(EventOf(Named("event/contract envelope")))));

    [Fact]
    public void A_captured_announcement_points_at_its_source()
    {
        var datagram = StrictJson.ParseObject(Named("discovery/udp announce").GetProperty("bytes_utf8").GetString()!);
        var announcement = Announcement.Read(datagram, IPAddress.Parse("192.0.2.7"))!;
        Assert.Equal(("http://192.0.2.7:7082", false), (announcement.Address.ToString(), announcement.IsEdgeNode));
        Assert.Contains("llm.chat", announcement.Capabilities);
    }

    [Fact]
    public async Task Unverified_events_are_kept_once_and_bounded()
    {
        using var store = Store.InMemory();
        var kept = UnverifiedEvents.Open(store);
        Assert.Equal(1, await kept.KeepAsync("garage", [new JsonObject { ["n"] = -1 }, new JsonObject { ["big"] = new string('x', UnverifiedEvents.MaxBytes) }]));
        Assert.Equal(0, await kept.KeepAsync("garage", [new JsonObject { ["n"] = -1 }]));
        await kept.KeepAsync("garage", Enumerable.Range(0, UnverifiedEvents.Capacity).Select(n => new JsonObject { ["n"] = n }));
        Assert.Equal(Enumerable.Range(0, UnverifiedEvents.Capacity), kept.Read().Select(item => (int)item.Event.Integer("n")));
    }

    private static JsonElement Named(string name) => Vectors.Single(vector => vector.GetProperty("name").GetString() == name);

    private static JsonObject EventOf(JsonElement vector) => StrictJson.ParseObject(vector.GetProperty("inputs").GetProperty("json_text").GetString()!);
}
