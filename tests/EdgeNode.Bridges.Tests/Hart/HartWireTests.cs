using System.Net;
using System.Security.Cryptography;
using CsCheck;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.Hart.Gossip;
using EdgeNode.Bridges.Hart.PeerLink;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Bridges.Tests.Hart;

public sealed class HartWireTests
{
    private readonly FakeTimeProvider _time = new();
    private readonly HartPeerTable _table;

    public HartWireTests() => _table = new HartPeerTable(TimeSpan.FromMinutes(5), TimeSpan.FromMinutes(15), _time);

    [Fact]
    public void A_frame_is_opened_once_and_never_by_its_sender()
    {
        var key = RandomNumberGenerator.GetBytes(32);
        using HartCipher near = new(key), far = new(key);
        var frame = near.Seal("open the gate"u8);
        Assert.Null(near.Open(frame));
        Assert.Equal("open the gate"u8.ToArray(), far.Open(frame));
        Assert.Null(far.Open(frame));
    }

    [Fact]
    public void Msgpack_keeps_the_bytes_that_get_signed()
    {
        var record = StrictJson.ParseObject("""{"whole":1,"float":1.0,"small":1e-7,"text":"ü😀","none":null,"list":[true,-5,{"a":0.9}]}""");
        Assert.Equal(CanonicalJson.Encode(record, JsonForm.Ascii), CanonicalJson.Encode(PackedGossip.Decode(PackedGossip.Encode(record)), JsonForm.Ascii));
    }

    [Fact]
    public void Damaged_msgpack_is_read_or_refused_with_a_reason()
    {
        var packed = PackedGossip.Encode(StrictJson.ParseObject("""{"peers":[{"url":"http://a","score":1.5}],"sender":{"name":"shed","n":70000}}"""));
        Gen.Select(Gen.Int[0, packed.Length - 1], Gen.Byte, Gen.Int[0, packed.Length]).ForAll(2000, (at, value, length) =>
        {
            byte[] damaged = [.. packed];
            damaged[at] = value;
            var failure = Record.Exception(() => PackedGossip.Decode(damaged.AsMemory(0, Math.Max(at + 1, length))));
            Assert.True(failure is null or EdgeNodeException, failure?.ToString());
        });
    }

    [Fact]
    public void Deep_msgpack_is_refused() => Assert.Contains(
        "64 levels", Assert.Throws<EdgeNodeException>(() => PackedGossip.Decode(Enumerable.Repeat((byte)0x91, 100_000).ToArray())).Message);

    [Fact]
    public void An_id_stays_with_its_first_key()
    {
        Assert.True(Admit(1, "garage", "192.0.2.1", 100));
        Assert.False(Admit(2, "garage", "192.0.2.2", 200));
        Assert.Equal(Key(1), Assert.Single(_table.All).Key);
    }

    [Fact]
    public void A_replayed_record_does_not_move_a_node()
    {
        Admit(1, "garage", "192.0.2.1", 100);
        Admit(1, "garage", "192.0.2.66", 100);
        Admit(1, "garage", "192.0.2.66", 99);
        Assert.Equal("http://192.0.2.1:6777", _table.Find(Key(1))!.Address.ToString());
        Admit(1, "garage", "192.0.2.9", 101);
        Assert.Equal("http://192.0.2.9:6777", _table.Find(Key(1))!.Address.ToString());
    }

    [Fact]
    public void One_address_brings_only_five_nodes() =>
        Assert.Equal(HartPeerTable.PerSource, Enumerable.Range(1, 20).Count(i => Admit(i, $"node{i}", "192.0.2.1", 100)));

    [Fact]
    public void A_silent_node_turns_stale_and_is_then_forgotten()
    {
        Admit(1, "garage", "192.0.2.1", 100);
        _time.Advance(TimeSpan.FromMinutes(6));
        Assert.Equal("stale", _table.StatusOf(_table.Find(Key(1))!));
        _time.Advance(TimeSpan.FromMinutes(10));
        Assert.Empty(_table.All);
    }

    [Fact]
    public void A_ban_lasts_an_hour_whatever_the_node_announces()
    {
        Admit(1, "garage", "192.0.2.1", 100);
        _table.Score(Key(1), 80);
        Assert.False(Admit(1, "renamed", "192.0.2.1", 200));
        Assert.Null(_table.Find(Key(1)));
        _time.Advance(TimeSpan.FromMinutes(61));
        Assert.True(Admit(1, "renamed", "192.0.2.1", 300));
    }

    private static NodeId Key(int number) => new(SHA256.HashData(BitConverter.GetBytes(number)));

    private bool Admit(int key, string id, string source, double timestamp)
    {
        var address = ForeignAddress.At(IPAddress.Parse(source), 6777);
        return _table.Admit(new HartRecord(Key(key), id, address.Url, id, "flat", timestamp), address);
    }
}
