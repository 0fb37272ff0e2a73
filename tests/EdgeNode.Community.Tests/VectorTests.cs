using System.Text.Json;
using EdgeNode.Community.Pairing;

namespace EdgeNode.Community.Tests;

public sealed class VectorTests
{
    [Fact]
    public void CPace_matches_the_draft()
    {
        var vector = Repository.Vectors("cpace").GetProperty("G_Coffee25519");
        byte[] Bytes(string name) => Hex(vector, name);
        using var a = new CPace(Bytes("PRS"), Bytes("CI"), Bytes("sid"), Bytes("ya"));
        using var b = new CPace(Bytes("PRS"), Bytes("CI"), Bytes("sid"), Bytes("yb"));

        Assert.Equal(Bytes("g"), CPace.Generator(Bytes("PRS"), Bytes("CI"), Bytes("sid")));
        Assert.Equal(Bytes("Ya"), a.Share);
        Assert.Equal(Bytes("Yb"), b.Share);
        Assert.Equal(Bytes("ISK_IR"), a.Finish(initiator: true, Bytes("ADa"), b.Share, Bytes("ADb")));
        Assert.Equal(Bytes("ISK_IR"), b.Finish(initiator: false, Bytes("ADb"), a.Share, Bytes("ADa")));
    }

    [Fact]
    public void CPace_refuses_a_bad_point_and_the_identity()
    {
        var points = Repository.Vectors("cpace").GetProperty("G_Coffee25519_points");
        var valid = points.GetProperty("Valid");
        using var side = new CPace("K7M2QX"u8, [], []);

        Assert.Equal(Hex(valid, "G.scalar_mult_vfy(s,X)"), Ristretto.Multiply(Hex(valid, "s"), Hex(valid, "X")));
        Assert.Throws<InvalidDataException>(() => side.Finish(true, [], Hex(points, "Invalid Y1"), []));
        Assert.Throws<InvalidDataException>(() => side.Finish(true, [], Hex(points, "Invalid Y2"), []));
    }

    [Theory]
    [InlineData(0, "00")]
    [InlineData(127, "7F")]
    [InlineData(128, "8001")]
    [InlineData(16384, "808001")]
    public void A_long_field_gets_a_longer_prefix(int length, string prefix) => Assert.Equal([.. Convert.FromHexString(prefix), .. new byte[length]], CPace.Prefixed(new byte[length]));

    [Fact]
    public void HearthNets_events_get_their_verdicts()
    {
        Assert.Equal(10, Vectors("event").Count());
        foreach (var (name, json, vector) in Vectors("event"))
        {
            if (Verdict(vector) is "contract" or "legacy")
            {
                var entry = LogEvent.FromJson(json);
                Assert.True(entry.Packed.AsSpan(SigningKey.SignatureSize).SequenceEqual(Hex(vector, "bytes_hex")), name);
                Assert.Equal(entry.Key, LogEvent.FromJson(entry.ToJson()).Key);
                Assert.Equal("request", entry.Data.Text("category"));
            }
            else
            {
                Assert.True(Record.Exception(() => LogEvent.FromJson(json)) is EdgeNodeException, name);
            }
        }
    }

    [Fact]
    public async Task HearthNets_manifests_and_snapshots_get_their_verdicts()
    {
        await using var village = new Village();
        var node = await village.AddAsync("study");
        using var root = SigningKey.FromSeed(Hex(Repository.Vectors("hearthnet").GetProperty("keys").GetProperty("root"), "seed_hex"));
        var created = new JsonObject { ["name"] = "Demo", ["founder_node_id"] = node.Id.ToString(), ["policy"] = new JsonObject() }.Sign(root);
        await node.Log.EnterAsync(root.Id, [], (_, lamport) => new AdmissionEvents([LogEvent.Sign(node.Identity.Signing, root.Id, lamport, default, EventTypes.Created, created)], Former: []));

        var documents = Vectors("community_manifest").Concat(Vectors("snapshot")).ToList();

        Assert.Equal(7, documents.Count);
        Assert.All(documents, document => Assert.Equal(
            Verdict(document.Vector) == "valid", Record.Exception(() => node.Get<Snapshots>().Verify(document.Json)) is not EdgeNodeException));
    }

    private static byte[] Hex(JsonElement owner, string name) => Convert.FromHexString(owner.GetProperty(name).GetString()!);

    private static string Verdict(JsonElement vector) => vector.GetProperty("expect").GetProperty("verdict").GetString()!;

    private static IEnumerable<(string Name, JsonObject Json, JsonElement Vector)> Vectors(string kind) => Repository.Vectors("hearthnet").GetProperty("vectors").EnumerateArray()
        .Where(vector => vector.GetProperty("kind").GetString() == kind)
        .Select(vector => (vector.GetProperty("name").GetString()!, StrictJson.ParseObject(vector.GetProperty("inputs").GetProperty("json_text").GetString()!), vector));
}
