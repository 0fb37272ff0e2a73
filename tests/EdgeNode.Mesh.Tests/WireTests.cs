using System.Net;
using CsCheck;
using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Nat;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Topics;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Tests;

public sealed class WireTests : Lan
{
    private static readonly Gen<Frame> Frames = Gen.Select(
        Gen.Enum<FrameKind>(), Gen.Enum<Channel>(), Gen.ULong, Gen.String[Gen.Char.AlphaNumeric, 0, Frame.MaxName], Gen.Byte.Array[0, 300],
        (kind, channel, id, name, payload) => new Frame(kind, channel, id, name, payload));

    [Fact]
    public void Frames_read_back_as_written_wherever_they_are_cut_in_two() => Gen.Select(Frames, Gen.Int[0, 300]).ForAll(
        500,
        (frame, cut) =>
        {
            cut = Math.Min(cut, frame.Payload.Length);
            var (reader, read) = (new FrameReader(), new List<Frame>());
            reader.Read(Pack.Write((frame with { Payload = frame.Payload[..cut], More = true }).Write), read);
            reader.Read(Pack.Write((frame with { Payload = frame.Payload[cut..] }).Write), read);
            Assert.Equal(Pack.Write(frame.Write), Pack.Write(Assert.Single(read).Write));
        });

    [Fact]
    public async Task Damaged_messages_of_every_kind_are_refused_and_never_crash()
    {
        var node = await NodeAsync("shed");
        var local = node.Get<LocalNode>();
        var gossip = new GossipMessage { Summary = new byte[16], Digests = [new(1, 2)], Wanted = [3], Bulletins = [local.Hello().Signed] };
        var request = Stun.NewRequest();
        (byte[] Whole, Action<byte[]> Read)[] kinds =
        [
            (Pack.Write(new Frame(FrameKind.Request, Channel.Compute, 7, "call", new byte[9]).Write), bytes => new FrameReader().Read(bytes, [])),
            (local.Hello().Encode(), bytes => Hello.Decode(bytes)),
            (gossip.Encode(Profile.Minimal), bytes => GossipMessage.Decode(bytes)),
            (gossip.Encode(Profile.Full), bytes => GossipMessage.Decode(bytes)),
            (new TopicMessage(1, node.Id, TopicScope.Own, "a.b", "{}"u8.ToArray()).Encode(), bytes => TopicMessage.Decode(bytes)),
            (BeaconOf(local), bytes => _ = Beacon.TryRead(bytes) is { IsGenuine: true or false } beacon ? beacon.ToSighting(IPAddress.Loopback) : null),
            ([1, 1, 0, 12, .. request[4..], 0, 0x20, 0, 8, 0, 1, 2, 3, 4, 5, 6, 7], bytes => Stun.ReadAnswer(bytes, request)),
        ];
        Gen.Select(Gen.Int[0, kinds.Length - 1].Select(index => kinds[index]), Gen.Select(Gen.Int[0, 999], Gen.Byte).Array[1, 3], Gen.Int[1, 999]).ForAll(
            5000,
            (kind, changes, length) =>
            {
                var bytes = kind.Whole[..Math.Min(length, kind.Whole.Length)];
                Array.ForEach(changes, change => bytes[change.Item1 % bytes.Length] = change.Item2);
                Assert.True(Record.Exception(() => kind.Read(bytes)) is var failure && failure is null or InvalidDataException, $"{failure}");
            });
    }

    [Fact]
    [Trait("Fault", "16")]
    public async Task A_beacon_is_signed_and_leads_to_where_it_came_from_whatever_its_date()
    {
        var local = (await NodeAsync("shed")).Get<LocalNode>();
        var beacon = Beacon.TryRead(BeaconOf(local))!;
        Assert.True(beacon.IsGenuine);
        Assert.Equal("http://192.168.1.9:6777/", beacon.ToSighting(IPAddress.Parse("192.168.1.9"))!.Url!.AbsoluteUri);

        beacon.Json["name"] = "forged";
        Assert.False(beacon.IsGenuine);
        Assert.Null(Beacon.TryRead([.. BeaconOf(local), .. Enumerable.Repeat((byte)' ', Core.Limits.BeaconBytes)]));
    }

    [Fact]
    [Trait("Fault", "16")]
    public void Only_real_interfaces_are_announced_each_with_its_own_broadcast()
    {
        static LocalAddress At(string name, string address, int prefix) => new(name, IPAddress.Parse(address), prefix, false);
        var chosen = LocalNetwork.Choose(
            [At("lo", "127.0.0.1", 8), At("docker0", "172.17.0.1", 16), At("wg0", "10.9.0.2", 24), At("eth0", "fe80::1", 64), At("eth0", "192.168.1.9", 24), At("wlan0", "10.1.2.3", 22)],
            IPAddress.Any);
        Assert.Equal(["192.168.1.9 192.168.1.255", "10.1.2.3 10.1.3.255", "10.9.0.2 "], chosen.Select(local => $"{local.Address} {local.Broadcast}"));
    }

    [Theory]
    [InlineData("192.168.1.9", true, true)]
    [InlineData("203.0.113.7", true, true)]
    [InlineData("2001:db8::1", true, true)]
    [InlineData("fd00::1", true, true)]
    [InlineData("127.0.0.1", false, true)]
    [InlineData("::1", false, true)]
    [InlineData("::ffff:127.0.0.1", false, true)]
    [InlineData("169.254.1.1", false, false)]
    [InlineData("::ffff:169.254.1.1", false, false)]
    [InlineData("64:ff9b::a9fe:101", false, false)]
    [InlineData("fe80::1", false, false)]
    [InlineData("0.0.0.0", false, false)]
    [InlineData("224.0.0.1", false, false)]
    [InlineData("255.255.255.255", false, false)]
    public void The_dial_policy_judges_an_address_by_who_named_it(string address, bool fromAfar, bool fromThisMachine) => Assert.Equal(
        (fromAfar, fromThisMachine), (DialPolicy.Allows(IPAddress.Parse(address), false), DialPolicy.Allows(IPAddress.Parse(address), true)));

    [Theory]
    [InlineData("shed", "http://shed:6777")]
    [InlineData(" [fd00::1]:7000 ", "http://[fd00::1]:7000")]
    [InlineData("wss://example.org/node/peer_link", "https://example.org/node")]
    [InlineData("ftp://shed", null)]
    [InlineData("http://user@shed", null)]
    public void An_address_may_be_written_in_several_ways(string text, string? expected) => Assert.Equal(expected, NodeUrl.TryParse(text)?.Text());

    private static byte[] BeaconOf(LocalNode local) => Beacon.Write(local, new Uri("http://172.17.0.1:6777"), null, "hash", DateTimeOffset.UnixEpoch);
}
