using System.Text;
using EdgeNode.Core;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Wire;
using EdgeNode.Mesh.Peers;
using static EdgeNode.Mail.MailState;

namespace EdgeNode.Mail.Tests;

public sealed class LaneTests : TwoDesks
{
    private readonly List<string> _calls = [];
    private int _room = int.MaxValue;

    public LaneTests()
    {
        Introduce();
        TakeCalls();
    }

    [Fact]
    public async Task A_gap_in_one_lane_holds_back_no_other()
    {
        await Laptop.SendAsync(Shed, "missing");
        await Laptop.SendAsync(Shed, "held");
        await Shed.AcceptAsync(await Laptop.SealAsync(Shed, after: 1));
        await Laptop.SendAsync(Shed, "call", kind: MailKind.TaskRequest);
        await Laptop.PostAsync(Shed, "job", box: "jobs");

        await Shed.AcceptAsync(await Laptop.SealAsync(Shed, Lane.Calls.Floor), await Laptop.SealAsync(Shed, new Lane(Lane.FirstBox).Floor));

        Assert.Empty(Shed.Inbox);
        Assert.Equal(["call"], _calls);
        Assert.Equal(["job"], Shed.Box("jobs"));
    }

    [Fact]
    public async Task Each_lane_keeps_its_order_through_restarts_of_the_sender()
    {
        var envelopes = new List<Parcel>();
        for (var n = 0; n < 3; n++)
        {
            await Laptop.SendAsync(Shed, $"call {n}", kind: MailKind.TaskRequest);
            await Laptop.PostAsync(Shed, $"job {n}", box: "jobs");
            envelopes.Add(await Laptop.SealAsync(Shed, Lane.Calls.Floor + n));
            envelopes.Add(await Laptop.SealAsync(Shed, new Lane(Lane.FirstBox).Floor + n));
            Laptop.Restart();
        }

        envelopes.Reverse();
        await Laptop.AcceptAsync(await Shed.AcceptAsync([.. envelopes, .. envelopes]));

        Assert.Equal(["call 0", "call 1", "call 2"], _calls);
        Assert.Equal(["job 0", "job 1", "job 2"], Shed.Box("jobs"));
        Assert.All(Laptop.States, state => Assert.Equal(Delivered, state));
    }

    [Fact]
    public async Task A_node_without_lanes_gets_one_and_after_its_upgrade_no_call_overtakes_an_earlier_one()
    {
        Laptop.PeerFeatures = NodeFeatures.None;
        await Laptop.SendAsync(Shed, "text");
        await Laptop.SendAsync(Shed, "open", kind: MailKind.TaskRequest);
        Introduce();
        await Laptop.SendAsync(Shed, "close", kind: MailKind.TaskRequest);
        Assert.Equal([Lane.Text], Laptop.Storage.Dispatch.Flows().Select(flow => flow.Lane));

        await Laptop.DeliverAsync(Shed);
        await Laptop.SendAsync(Shed, "later", kind: MailKind.TaskRequest);

        Assert.Equal(["open", "close"], _calls);
        Assert.Equal([Lane.Calls], Laptop.Storage.Dispatch.Flows().Select(flow => flow.Lane));
    }

    [Theory]
    [InlineData(null, "Nothing has been heard of")]
    [InlineData(NodeFeatures.None, "Upgrade EdgeNode on")]
    public async Task Mail_that_its_recipient_could_not_read_is_refused_and_names_the_node(NodeFeatures? features, string advice)
    {
        Laptop.PeerFeatures = features;

        var forBox = await Assert.ThrowsAsync<EdgeNodeException>(() => Laptop.PostAsync(Shed, "job", box: "jobs"));
        var withFile = await Assert.ThrowsAsync<EdgeNodeException>(() => Laptop.Mailbox.Attachments.StageAsync(Shed.Id, string.Empty, "a", new MemoryStream()));

        Assert.All([forBox, withFile], refusal => Assert.Contains($"{advice} {Shed.Id.Short}", refusal.Message));
        Assert.Equal((0, 0), Laptop.Mailbox.Usage);
    }

    [Fact]
    public async Task Held_letters_are_released_as_far_as_their_consumer_has_room_and_the_rest_when_it_has_more()
    {
        string[] calls = [.. Enumerable.Range(0, 10).Select(n => $"call {n}")];
        await Laptop.SendAsync(Shed, "never arrives", Minute, MailKind.TaskRequest);
        await Laptop.Mailbox.Outbox.SendAllAsync(Shed.Id, MailKind.TaskRequest, [.. calls.Select(Encoding.UTF8.GetBytes)]);
        await Laptop.AcceptAsync(await Shed.AcceptAsync(await Laptop.SealAsync(Shed, Lane.Calls.Floor + 1)));
        _room = 4;

        Time.Advance(Minute);
        await Eventually("the first are released", () => Shed.Health.Has(Blockages.Full));
        Assert.Equal(calls[..4], _calls);
        await Laptop.SendAsync(Shed, "new", kind: MailKind.TaskRequest);
        Assert.Contains("No room for calls", await Laptop.TryDeliverAsync(Shed));

        _room = int.MaxValue;
        Shed.Mailbox.NoteRoomMade();
        await Wait.Until("the rest is released", () => Shed.Mailbox.Usage == (0, 0));
        await Laptop.DeliverAsync(Shed);

        Assert.Equal([.. calls, "new"], _calls);
        Assert.Empty(Shed.Health.Conditions);
    }

    [Fact]
    public async Task Held_letters_whose_gap_was_filled_by_a_refused_batch_need_no_more_from_their_sender()
    {
        await Laptop.SendAsync(Shed, "first", kind: MailKind.TaskRequest);
        await Laptop.SendAsync(Shed, "held", kind: MailKind.TaskRequest);
        await Shed.AcceptAsync(await Laptop.SealAsync(Shed, Lane.Calls.Floor + 1));
        await Laptop.SendAsync(Shed, "refused", kind: MailKind.TaskRequest);
        _room = 1;
        await Shed.AcceptAsync(await Laptop.SealAsync(Shed, Lane.Calls.Floor));

        _room = int.MaxValue;
        Shed.Mailbox.NoteRoomMade();

        await Wait.Until("nothing is held", () => Shed.Mailbox.Usage == (0, 0));
        Assert.Equal(["first", "held"], _calls);
    }

    [Fact]
    public async Task A_cancelled_letter_does_not_arrive_after_held_ones_that_a_refused_batch_let_in()
    {
        var cancelled = await Laptop.SendAsync(Shed, "cancelled", kind: MailKind.TaskRequest);
        var copy = await Laptop.SealAsync(Shed, Lane.Calls.Floor);
        Laptop.Restart();
        await Laptop.SendAsync(Shed, "held", kind: MailKind.TaskRequest);
        await Shed.AcceptAsync(await Laptop.SealAsync(Shed, Lane.Calls.Floor + 1));
        await Laptop.SendAsync(Shed, "refused", kind: MailKind.TaskRequest);
        await Laptop.Mailbox.Outbox.CancelAsync(cancelled);
        _room = 1;
        await Laptop.TryDeliverAsync(Shed);

        _room = int.MaxValue;
        await Shed.AcceptAsync(copy);

        Assert.Equal(["held"], _calls);
    }

    /// <summary>Otherwise two nodes that call each other could each wait for the other to finish a call.</summary>
    [Fact]
    public async Task A_result_finds_room_beside_refused_calls_and_passes_them()
    {
        var results = 0;
        Shed.Mailbox.Handle(MailKind.TaskResult, (_, _) => results++);
        Laptop.Options = Laptop.Options with { QuotaBytes = MailOptions.MiB };
        Laptop.Restart();
        _room = 0;
        await Assert.ThrowsAsync<EdgeNodeException>(async () =>
        {
            for (var i = 0; i < 100; i++)
            {
                await Laptop.SendAsync(Shed, new string('x', 20_000), kind: MailKind.TaskRequest);
            }
        });

        await Laptop.SendAsync(Shed, new string('x', 20_000), kind: MailKind.TaskResult);
        await Laptop.TryDeliverAsync(Shed);

        Assert.Equal(1, results);
    }

    private void TakeCalls() => Shed.Mailbox.Handle(MailKind.TaskRequest, (_, letter) =>
        _calls.Add(_calls.Count < _room ? Encoding.UTF8.GetString(letter.Body.Span) : throw EdgeNodeException.OverCapacity("No room for calls.")));
}
