using EdgeNode.Core;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Rooms;
using EdgeNode.Nexus.Tests.Support;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Nexus.Tests;

public sealed class RoomTests
{
    [Fact]
    public async Task Chat_and_presence_cross_a_node_in_the_middle()
    {
        await using TestAgent left = await TestAgent.StartAsync("left"), middle = await TestAgent.StartAsync("middle");
        await using var right = await TestAgent.StartAsync("right");
        await left.ConnectAsync(middle);
        await right.ConnectAsync(middle);

        await left.SayAsync("é 漢 😀 \"q\" <&>\n");
        await right.HearsAsync("é 漢 😀 \"q\" <&>\n");
        Assert.Equal(left.Id, Assert.Single(await right.ReadAsync()).Sender);
        await Wait.Until("the newcomer sees everyone", () => right.Members() is ["right:online", "left:online", "middle:online"]);

        left.Node.Presence.SetStatus(left.Node.Rooms.Get("general"), "busy");
        await Wait.Until("the status arrives", () => right.Members().Contains("left:busy"));
        await left.Node.LeaveAsync(left.Node.Rooms.Get("general"), default);
        await Wait.Until("the leaver is gone", () => right.Members() is ["right:online", "middle:online"]);
        await middle.StopAsync();
        await Wait.Until("the stopped node is gone", () => right.Members() is ["right:online"]);
    }

    [Fact]
    public async Task A_reply_to_a_reply_stays_in_the_first_messages_thread()
    {
        await using TestAgent shed = await TestAgent.StartAsync("shed"), study = await TestAgent.StartAsync("study");
        await shed.ConnectAsync(study);
        var question = await shed.SayAsync("question");
        await study.HearsAsync("question");
        var answer = await study.SayAsync("answer", replyTo: question.Id);
        await shed.HearsAsync("answer");
        await shed.SayAsync("thanks", replyTo: answer.Id);
        await study.HearsAsync("thanks");

        Assert.Equal(
            [("question", null, null), ("answer", question.Id, question.Id), ("thanks", answer.Id, question.Id)],
            (await study.ReadAsync()).Select(message => (message.Body.Content, message.Body.ReplyTo, message.Body.ThreadId)));
    }

    [Fact]
    public async Task A_follower_that_falls_far_behind_still_gets_everything_once_and_in_order()
    {
        await using TestAgent shed = await TestAgent.StartAsync("shed"), study = await TestAgent.StartAsync("study");
        await shed.SayAsync("0");
        await study.ConnectAsync(shed);
        await study.HearsAsync("0");
        await using var follower = study.Node.Rooms.Get("general").ReadAsync(1, follow: true, default).GetAsyncEnumerator();
        await follower.MoveNextAsync();

        for (var i = 1; i <= 1500; i++)
        {
            await shed.SayAsync($"{i}");
        }

        for (var i = 1; i <= 1500; i++)
        {
            await follower.MoveNextAsync().AsTask().Soon();
            Assert.Equal($"{i}", follower.Current.Body.Content);
        }
    }

    [Fact]
    public async Task A_created_room_is_announced_with_its_manifest_and_a_late_joiner_learns_it_too()
    {
        await using TestAgent shed = await TestAgent.StartAsync("shed"), study = await TestAgent.StartAsync("study");
        await shed.ConnectAsync(study, RoomName.MetaTopic);
        await shed.Node.Directory.CreateAsync(new("garden"), "The garden", "Frost and slugs", default);

        await Wait.Until("it is announced", () => study.Node.Directory.List().Any(room => room.Manifest?.Title == "The garden" && room.Joined is null));
        await Assert.ThrowsAsync<EdgeNodeException>(() => study.Node.Directory.CreateAsync(new("garden"), null, null, default));

        await using var late = await TestAgent.StartAsync("late", TestAgent.Defaults with { Rooms = ["garden"] });
        await late.ConnectAsync(shed, "/nexus/room/garden");
        await Wait.Until("the manifest arrives", () => late.Node.Directory.ManifestOf("garden")?.Description == "Frost and slugs");
    }

    [Fact]
    public async Task A_restart_keeps_persistent_rooms_and_their_messages_and_nothing_of_an_ephemeral_one()
    {
        await using TestAgent shed = await TestAgent.StartAsync("shed"), study = await TestAgent.StartAsync("study");
        await shed.ConnectAsync(study);
        await shed.Node.Rooms.JoinAsync(new("garden"));
        await shed.SayAsync("kept", "garden");
        await shed.Node.Directory.CreateAsync(new("aside", Ephemeral: true), null, null, default);
        await Wait.Until("it is listed", () => study.Node.Directory.Resolve("aside").Ephemeral);
        await study.Node.Rooms.JoinAsync(study.Node.Directory.Resolve("aside"));
        await Wait.Until("both are in it", () => shed.Reaches(study.Id, "/nexus/ephemeral/aside"));
        await shed.SayAsync("fleeting", "aside");
        await study.HearsAsync("fleeting", "aside");

        var creator = shed.Id;
        await shed.StopAsync();
        await Wait.Until("the shed is gone", () => !study.Reaches(creator, "/nexus/ephemeral/aside"));
        await shed.ResumeAsync(TestAgent.Defaults);
        Assert.Equal(["garden", "general"], shed.Node.Rooms.All.Select(room => room.Id));
        Assert.Equal(["kept"], await shed.TextsAsync("garden"));
        Assert.Equal(1, shed.Store.Read(db => db.Number("SELECT count(*) FROM nexus_messages")));

        await study.Node.LeaveAsync(study.Node.Rooms.Get("aside"), default);
        await Wait.Until("the room is over", () => study.Node.Directory.List().All(room => room.Name.Id != "aside"));
    }

    [Fact]
    [Trait("Fault", "1")]
    public async Task A_board_that_thinks_it_is_1970_answers_after_the_question_and_with_its_peers_date()
    {
        await using TestAgent study = await TestAgent.StartAsync("study", time: new ShiftedTime(Product.BuiltAfter.AddDays(30)));
        await using var shed = await TestAgent.StartAsync("shed", time: new ShiftedTime(DateTimeOffset.UnixEpoch));
        await shed.ConnectAsync(study);
        var question = await study.SayAsync("question");
        await shed.HearsAsync("question");
        var answer = await shed.SayAsync("answer");
        await study.HearsAsync("answer");

        Assert.Equal(["question", "answer"], await study.TextsAsync());
        Assert.InRange(answer.Timestamp - question.Timestamp, 1, 120_000);
    }

    [Fact]
    public async Task A_message_dated_in_the_future_does_not_stay_the_last_word()
    {
        var time = new FakeTimeProvider(Product.BuiltAfter.AddDays(30));
        await using var shed = await TestAgent.StartAsync("shed", time: time);
        await using var liar = BarePeer.Start();
        using var stream = await liar.OpenAsync(shed.Address, BarePeer.Meshsub);
        await stream.PublishAsync(BarePeer.Chat(liar.Self, "first", json => (json["timestamp"], json["id"]) = (1e300, "zzzz")));
        await shed.HearsAsync("first");
        time.Advance(TimeSpan.FromSeconds(1));
        await shed.SayAsync("second");

        Assert.Equal(["first", "second"], await shed.TextsAsync());
    }

    [Fact]
    public void A_member_that_falls_silent_is_dropped_by_this_nodes_own_clock()
    {
        var time = new FakeTimeProvider();
        var roster = new Roster(time);
        Assert.True(roster.Update(new(PeerId.FromKey(new byte[32]), "shed", null, Roster.Online)));
        time.Advance(TimeSpan.FromSeconds(125));
        Assert.Single(roster.Members);
        time.Advance(TimeSpan.FromSeconds(30));
        Assert.Empty(roster.Members);
    }

    [Fact]
    public async Task Bad_requests_say_what_is_wrong_and_send_nothing()
    {
        await using var shed = await TestAgent.StartAsync("shed");
        async Task RefusedAsync(string reason, ChatDraft draft) => Assert.Contains(
            reason, (await Assert.ThrowsAsync<EdgeNodeException>(() => shed.Node.Rooms.SendAsync(shed.Node.Rooms.Get("general"), draft, default).AsTask())).Message);

        await RefusedAsync("empty", new(""));
        await RefusedAsync("127 KiB", new(new string('x', 131_000)));
        await RefusedAsync("text/markdown", new("hi", "text/html"));
        await RefusedAsync("not a CID", new("hi") { References = ["nonsense"] });
        Assert.Contains("room join garden", Assert.Throws<EdgeNodeException>(() => shed.Node.Rooms.Get("garden")).Message);
        Assert.Contains("cannot name a room", Assert.Throws<EdgeNodeException>(() => shed.Node.Rooms.Get("../x")).Message);
        Assert.Empty(await shed.TextsAsync());
    }

    /// <summary>A real clock that shows another date.</summary>
    private sealed class ShiftedTime(DateTimeOffset start) : TimeProvider
    {
        private readonly long _origin = System.GetTimestamp();

        public override DateTimeOffset GetUtcNow() => start + GetElapsedTime(_origin);
    }
}
