using System.Collections.Concurrent;
using EdgeNode.Bus.Links;
using EdgeNode.Bus.Queued;
using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;
using EdgeNode.Mail;
using EdgeNode.Mesh.Gossip;

namespace EdgeNode.Bus.Tests;

public sealed class QueuedCallTests : Street
{
    private readonly ConcurrentQueue<long> _runs = new();

    [Fact]
    public async Task Calls_for_a_node_that_is_off_run_once_and_in_order_when_it_returns()
    {
        var (laptop, shed) = await PairAsync();
        await shed.StopAsync();
        List<MailId> ids = [];
        for (var n = 0; n < 20; n++)
        {
            ids.Add(await QueueAsync(laptop, shed, $$"""{"n":{{n}}}"""));
        }

        Assert.Equal(QueuedState.Queued, laptop.Get<QueuedCalls>().Find(Principal.Operator, ids[0]).State);
        await laptop.StopAsync();
        await laptop.StartAsync();
        await shed.StartAsync();

        var last = await ResultAsync(laptop, ids[^1]);
        Assert.Equal((QueuedState.Done, 19), (last.State, last.Reply.Object("output").Integer("n")));
        Assert.Equal(Enumerable.Range(0, 20).Select(n => (long)n), _runs);
        Assert.Equal(ids, laptop.Get<QueuedCalls>().List(Principal.Operator).Select(call => call.Id));
    }

    [Fact]
    [Trait("Fault", "25")]
    public async Task A_call_that_is_delivered_again_after_a_lost_receipt_does_not_run_again()
    {
        var (laptop, shed) = await PairAsync();
        Network.Tap = (from, _, message) => from == "shed" ? null : message;
        var id = await QueueAsync(laptop, shed, """{"n":1}""");
        await Wait.Until("the result is waiting", () => shed.Get<Mailbox>().Outbox.Waiting == 1);
        await shed.StopAsync();
        Assert.Equal(QueuedState.Queued, laptop.Get<QueuedCalls>().Find(Principal.Operator, id).State);

        Network.Tap = (_, _, message) => message;
        await shed.StartAsync();

        await ResultAsync(laptop, await QueueAsync(laptop, shed, """{"n":2}"""));
        Assert.Equal(QueuedState.Done, laptop.Get<QueuedCalls>().Find(Principal.Operator, id).State);
        Assert.Equal([1, 2], _runs);
    }

    [Fact]
    public async Task A_call_that_a_crash_cut_short_is_reported_and_the_next_one_runs()
    {
        var (laptop, shed) = await PairAsync();
        var (cut, next) = (await QueueAsync(laptop, shed, """{"n":1,"hang":true}"""), await QueueAsync(laptop, shed, """{"n":2}"""));
        await Wait.Until("the call runs", () => !_runs.IsEmpty);

        await shed.StopAsync();
        await shed.StartAsync();

        Assert.Equal(QueuedState.Interrupted, (await ResultAsync(laptop, cut)).State);
        Assert.Equal(QueuedState.Done, (await ResultAsync(laptop, next)).State);
        Assert.Equal([1, 2], _runs);
    }

    [Fact]
    public async Task A_call_addressed_to_a_store_that_was_replaced_does_not_run()
    {
        var (laptop, shed) = await PairAsync();
        await shed.StopAsync();
        var id = await QueueAsync(laptop, shed, """{"n":1}""");

        shed.Store = Store.InMemory();
        await shed.StartAsync();
        await JoinAsync(Relation.Own, shed, laptop);

        Assert.Contains("restored or replaced", (await ResultAsync(laptop, id)).Reply.Text("message"), StringComparison.Ordinal);
        Assert.Empty(_runs);
    }

    [Fact]
    public async Task A_call_whose_life_ran_out_is_expired_and_never_runs()
    {
        var (laptop, shed) = await PairAsync();
        await shed.StopAsync();

        var id = await laptop.Get<QueuedCalls>().QueueAsync(Principal.Operator, shed.Id, Request("valve", """{"n":1}"""), TimeSpan.FromMilliseconds(20));

        Assert.Equal(QueuedState.Expired, (await ResultAsync(laptop, id)).State);
        await shed.StartAsync();
        await ResultAsync(laptop, await QueueAsync(laptop, shed, """{"n":2}"""));
        Assert.Equal([2], _runs);
    }

    [Fact]
    public async Task Rights_and_halts_are_judged_when_the_call_runs()
    {
        var (laptop, shed) = await PairAsync();
        var neighbour = await StartAsync("neighbour");
        await JoinAsync(Relation.Member, neighbour, shed);
        var refused = await ResultAsync(neighbour, await QueueAsync(neighbour, shed, """{"n":1}"""));

        await shed.Get<Mesh.Safety.HaltSwitch>().HoldAsync("test", "a leak");
        var halted = await ResultAsync(laptop, await QueueAsync(laptop, shed, """{"n":2}"""));

        Assert.Equal((QueuedState.Failed, ErrorCodes.Unauthorized), (refused.State, refused.Reply.Text("error")));
        Assert.Contains("halted", halted.Reply.Text("message"), StringComparison.Ordinal);
        Assert.Empty(_runs);
    }

    [Fact]
    public async Task After_a_restore_no_tool_runs_until_the_members_are_synced()
    {
        var (laptop, shed) = await PairAsync();
        shed.Membership.AwaitsSync = true;
        var id = await QueueAsync(laptop, shed, """{"n":1}""");
        await Refused(ErrorCodes.Partition, "restored", laptop.CallAsync(Request("valve", """{"n":2}""")));
        await Wait.Until("the call has arrived", () => laptop.Get<QueuedCalls>().Find(Principal.Operator, id).State == QueuedState.Delivered);
        Assert.Empty(_runs);

        shed.Membership.AwaitsSync = false;

        Assert.Equal(QueuedState.Done, (await ResultAsync(laptop, id)).State);
    }

    [Fact]
    public async Task A_call_waits_its_turn_when_the_capability_is_busy()
    {
        var (laptop, shed) = await PairAsync();
        using var hangUp = new CancellationTokenSource();
        var busy = shed.CallAsync(Request("valve", """{"n":1,"hang":true}"""), hangUp.Token);
        var id = await QueueAsync(laptop, shed, """{"n":2}""");
        await Wait.Until("it was turned away", () => shed.Get<Core.Health.Metrics>().Counter("bus_calls_refused_total", "").Value > 0);

        await hangUp.CancelAsync();

        Assert.Equal(QueuedState.Done, (await ResultAsync(laptop, id)).State);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => busy);
    }

    [Fact]
    public async Task Only_the_node_that_was_called_can_answer_and_rubbish_blocks_nothing()
    {
        var (laptop, shed) = await PairAsync();
        var neighbour = await StartAsync("neighbour");
        await JoinAsync(Relation.Member, neighbour, laptop);
        await shed.StopAsync();
        await laptop.Get<Mailbox>().Outbox.SendAsync(shed.Id, MailKind.TaskRequest, "rubbish"u8.ToArray());
        var id = await QueueAsync(laptop, shed, """{"n":1}""");

        var outbox = neighbour.Get<Mailbox>().Outbox;
        var forged = CallMessage.Of(new CallResult("forged")) with { Name = id.ToString() };
        await outbox.WaitAsync(await outbox.SendAsync(laptop.Id, MailKind.TaskResult, forged.Encode()), default).WaitAsync(Wait.Patience);
        await shed.StartAsync();

        Assert.Equal(1, (await ResultAsync(laptop, id)).Reply.Object("output").Integer("n"));
    }

    [Fact]
    public async Task A_failure_too_long_for_a_letter_is_cut_and_the_next_call_runs()
    {
        var (laptop, shed) = await PairAsync();
        shed.Get<CapabilityRegistry>().Register(Capability("rant"), (_, _) => throw EdgeNodeException.NotFound(new string('x', Limits.MailBodyBytes)));

        var rant = await laptop.Get<QueuedCalls>().QueueAsync(Principal.Operator, shed.Id, Request("rant"));

        Assert.Equal(QueuedState.Done, (await ResultAsync(laptop, await QueueAsync(laptop, shed, """{"n":1}"""))).State);
        Assert.Equal(ErrorCodes.NotFound, (await ResultAsync(laptop, rant)).Reply.Text("error"));
    }

    [Fact]
    public async Task After_a_failed_read_one_sender_s_long_call_holds_up_no_other_sender()
    {
        var (laptop, shed) = await PairAsync();
        await QueueAsync(laptop, shed, """{"n":1,"hang":true}""");
        await Wait.Until("the call runs", () => !_runs.IsEmpty);
        shed.Get<CapabilityRegistry>().Register(Capability("echo"), Echo);

        await shed.Store.WriteAsync(db => db.Execute("INSERT INTO bus_tasks VALUES (NULL, x'00', '', x'', 0, 0, x'')"));
        var id = await shed.Get<QueuedCalls>().QueueAsync(Principal.Operator, shed.Id, Request("echo"));
        await Wait.Until("the call has arrived", () => shed.Get<QueuedCalls>().Find(Principal.Operator, id).State == QueuedState.Delivered);
        await shed.Store.WriteAsync(db => db.Execute("DELETE FROM bus_tasks WHERE sender = x'00'"));

        Assert.Equal(QueuedState.Done, (await ResultAsync(shed, id)).State);
        Assert.Equal([1], _runs);
    }

    [Fact]
    public async Task A_carried_backlog_of_more_calls_than_may_wait_drains_and_jams_nothing()
    {
        var (laptop, shed) = await PairAsync();
        var porch = await CarrierAsync("porch", laptop, shed);
        await shed.StopAsync();
        var padding = new string('x', 200_000);
        List<MailId> ids = [];
        for (var n = 0; n < 70; n++)
        {
            ids.Add(await QueueAsync(laptop, shed, $$"""{"n":{{n}},"quiet":"{{padding}}"}"""));
        }

        await laptop.Get<Mailbox>().Outbox.SendAsync(shed.Id, MailKind.Text, "after the calls"u8.ToArray());
        await UntilCarriedAsync(laptop);
        await laptop.StopAsync();

        // No call runs until the shed has had to refuse some.
        shed.Membership.AwaitsSync = true;
        await shed.StartAsync();
        await Wait.Until("the shed says that calls wait", () => shed.Get<HealthBoard>().Has("mail_full"));
        await Wait.Until("the text has passed them", () => shed.Get<Mailbox>().Inbox.Waiting == 1);
        shed.Membership.AwaitsSync = false;

        await Wait.Until("all have run", () => _runs.Count == 70);
        await laptop.StartAsync();
        Assert.Equal(QueuedState.Done, (await ResultAsync(laptop, ids[^1])).State);
        Assert.Equal(Enumerable.Range(0, 70).Select(n => (long)n), _runs);
        await Wait.Until("all is well", () => new[] { laptop, shed, porch }.All(node => node.Get<HealthBoard>().Conditions.Count == 0));
    }

    [Fact]
    public async Task A_store_that_was_put_back_block_by_block_takes_a_new_epoch_from_a_peers_word_and_runs_no_call_twice()
    {
        var (laptop, shed) = await PairAsync();
        var first = await CarrierAsync("first", laptop, shed);
        var second = await CarrierAsync("second", laptop, shed, first);
        await shed.StopAsync();
        using var folder = new TempFolder();
        shed.Store.CopyTo(folder["image.db"]);
        var id = await QueueAsync(laptop, shed, """{"n":1}""");
        await Wait.Until("both carriers have it", () => first.Get<Mailbox>().Usage.Carried > 0 && second.Get<Mailbox>().Usage.Carried > 0);
        await laptop.StopAsync();
        await second.StopAsync();
        await shed.StartAsync();
        await Wait.Until("the first carrier has the result", () => shed.Get<Mailbox>().Outbox.All().Any(sent => sent.State == MailState.Carried));
        await shed.StopAsync();

        var epoch = shed.Store.Epoch;
        using (var copy = Store.Open(folder["image.db"], new HealthBoard()))
        {
            // A copy notices that it is one, which an image does not.
            copy.Write(db => db.Execute("UPDATE store_values SET value = ?1 WHERE name = 'epoch'", epoch));
        }

        using var image = shed.Store = Store.Open(folder["image.db"], new HealthBoard());
        Assert.Equal(epoch, image.Epoch);
        await second.StartAsync();
        await shed.StartAsync();

        await Wait.Until("the second copy is answered", () => shed.Get<Mailbox>().Outbox.Waiting == 1);
        Assert.NotEqual(epoch, image.Epoch);
        Assert.Equal([1], _runs);
        await laptop.StartAsync();
        Assert.Contains((await ResultAsync(laptop, id)).State, new[] { QueuedState.Done, QueuedState.Interrupted });
        await shed.StopAsync();
    }

    [Fact]
    public async Task A_cancelled_call_is_over_and_never_runs()
    {
        var (laptop, shed) = await PairAsync();
        await shed.StopAsync();
        await Wait.Until("the link is gone", () => laptop.Links.Find(shed.Id) is null);
        var id = await QueueAsync(laptop, shed, """{"n":1}""");

        await laptop.Get<Mailbox>().Outbox.CancelAsync(id);
        await shed.StartAsync();

        Assert.Equal(QueuedState.Cancelled, (await ResultAsync(laptop, id)).State);
        await ResultAsync(laptop, await QueueAsync(laptop, shed, """{"n":2}"""));
        Assert.Equal([2], _runs);
    }

    private static Task UntilCarriedAsync(MeshNode sender) =>
        Wait.Until("all is carried", () => sender.Get<Mailbox>().Outbox.All().All(sent => sent.State == MailState.Carried));

    private async Task<MeshNode> CarrierAsync(string name, params MeshNode[] others)
    {
        var carrier = await StartAsync(name);
        await JoinAsync(Relation.Own, [carrier, .. others]);
        await Wait.Until("the records have spread", () => others.Append(carrier).All(node => others.All(other =>
            node.Get<Bulletins>().Find(other.Id, BulletinKind.Record) is not null)));
        return carrier;
    }

    private static Task<MailId> QueueAsync(MeshNode from, MeshNode to, string input) => from.Get<QueuedCalls>().QueueAsync(Principal.Operator, to.Id, Request("valve", input));

    private static Task<QueuedCall> ResultAsync(MeshNode node, MailId id) => node.Get<QueuedCalls>().WaitAsync(Principal.Operator, id, default).WaitAsync(Wait.Patience);

    private async Task<(MeshNode Laptop, MeshNode Shed)> PairAsync()
    {
        var valve = Capability("valve", Trust.Own) with { StopsOnHalt = true, MaxConcurrent = 1, Timeout = TimeSpan.FromHours(1) };
        var laptop = await StartAsync("laptop");
        var shed = await StartAsync("shed", registry => registry.Register(valve, (call, cancel) =>
        {
            _runs.Enqueue(call.Input.Integer("n"));
            call.Input.Remove("quiet");
            return call.Input["hang"] is null ? Echo(call, cancel) : Hang(call, cancel);
        }));
        await JoinAsync(Relation.Own, laptop, shed);
        return (laptop, shed);
    }
}
