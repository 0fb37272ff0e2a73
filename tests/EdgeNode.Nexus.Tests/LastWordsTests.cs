using System.Collections.Concurrent;
using System.Text;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Nexus.Content;
using EdgeNode.Nexus.Libp2p.Gossip;
using EdgeNode.Nexus.Rooms;
using EdgeNode.Nexus.Tests.Support;

namespace EdgeNode.Nexus.Tests;

/// <summary>What a peer said just before it went. Each test holds the node at the moment that matters.</summary>
public sealed class LastWordsTests
{
    [Fact]
    public async Task A_goodbye_that_is_read_after_the_connection_closed_is_heard_and_does_not_bring_the_peer_back()
    {
        var listener = new HeldListener();
        await using var host = BarePeer.Start();
        var gossip = new GossipSub<string>(host, listener, rate: 0, new Random());
        gossip.Start();
        gossip.Join(BarePeer.General);
        await using var leaver = BarePeer.Start();
        using var stream = await leaver.OpenAsync(host.Addresses[0], BarePeer.Meshsub);
        SignedMessage Say(string text) => SignedMessage.Sign(leaver.Self, BarePeer.General, Encoding.UTF8.GetBytes(text), new byte[8]);

        await stream.PublishAsync(Say("hello"));
        await Wait.Until("the reader is held", () => !listener.Heard.IsEmpty);
        await stream.WriteAsync(new Control(ControlKind.Subscribe, BarePeer.General).ToFrame(), default);
        await stream.PublishAsync(Say("goodbye"));
        await stream.Connection.FlushAsync(default);
        var inbound = host.Find(leaver.Id)!;
        stream.Connection.Close("leaving");
        await inbound.Closed.Soon();
        listener.Release.SetResult();

        await Wait.Until("the goodbye is heard", () => listener.Heard.Count == 2);
        Assert.Equal(["hello", "goodbye"], listener.Heard);
        Assert.Empty(gossip.TopicsOf(leaver.Id));
    }

    [Fact]
    public async Task Genuine_messages_that_arrive_together_with_a_forged_one_are_kept()
    {
        await using var shed = await TestAgent.StartAsync("shed");
        await using var relay = BarePeer.Start();
        using var stream = await relay.OpenAsync(shed.Address, BarePeer.Meshsub);
        SignedMessage[] messages = [BarePeer.Chat(relay.Self, "one"), BarePeer.Chat(relay.Self, "two"), BarePeer.Forged(BarePeer.Chat(relay.Self, "three"))];

        await stream.WriteAsync(messages.SelectMany(Rpc.Publish).ToArray(), default);

        await shed.HearsAsync("two");
        Assert.Equal(["one", "two"], (await shed.TextsAsync()).Order());
    }

    [Fact]
    public async Task A_message_that_cannot_be_taken_ends_the_connection_so_that_the_peer_is_not_left_unheard()
    {
        var listener = new HeldListener();
        listener.Release.SetException(new EdgeNodeException(ErrorCodes.InternalError, "The card failed a read."));
        await using var host = BarePeer.Start();
        var gossip = new GossipSub<string>(host, listener, rate: 0, new Random());
        gossip.Start();
        gossip.Join(BarePeer.General);
        await using var peer = BarePeer.Start();
        using var stream = await peer.OpenAsync(host.Addresses[0], BarePeer.Meshsub);

        await stream.PublishAsync(SignedMessage.Sign(peer.Self, BarePeer.General, "hello"u8, new byte[8]));

        await stream.Connection.Closed.Soon();
        Assert.Equal(["hello"], listener.Heard);
    }

    [Fact]
    public async Task An_ephemeral_room_whose_creator_leaves_before_handing_over_its_manifest_does_not_last()
    {
        await using var shed = await TestAgent.StartAsync("shed");
        var (room, announced) = (new RoomName("aside", Ephemeral: true), new TaskCompletionSource<RoomName>());
        shed.Node.Directory.Announced += announced.SetResult;
        await using var creator = BarePeer.Start();
        creator.Streams.Handle(Bitswap.Protocol, Wait.Patience, (asked, _) =>
        {
            asked.Connection.Close("leaving");
            return Task.CompletedTask;
        });
        using var stream = await creator.OpenAsync(shed.Address, BarePeer.Meshsub);
        var manifest = RoomManifest.Create(room, "Aside", "", creator.Id.ToString(), 0).Cid.ToString();
        var news = new Envelope(
            Envelope.Meta, "1", 0, creator.Id.ToString(), RoomName.MetaTopic, new() { ["action"] = "room:created", ["roomId"] = room.Id, ["roomManifest"] = manifest }, []);

        await stream.WriteAsync(new Control(ControlKind.Subscribe, room.Topic).ToFrame(), default);
        await stream.PublishAsync(SignedMessage.Sign(creator.Self, RoomName.MetaTopic, news.ToJson().ToUtf8(), new byte[8]));

        Assert.Equal(room, await announced.Task.Soon());
        await Wait.Until("the room is over", () => shed.Node.Directory.List().All(known => known.Name.Id != room.Id));
    }

    private sealed class HeldListener : IGossipApplication<string>
    {
        public ConcurrentQueue<string> Heard { get; } = new();

        public TaskCompletionSource Release { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public string Decode(SignedMessage message, out bool invalid)
        {
            invalid = false;
            return Encoding.UTF8.GetString(message.Data.Span);
        }

        public string IdOf(string payload) => payload;

        public async ValueTask DeliverAsync(SignedMessage message, string payload)
        {
            Heard.Enqueue(payload);
            await Release.Task;
        }
    }
}
