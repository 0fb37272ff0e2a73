using System.Collections.Concurrent;
using EdgeNode.Bus.Queued;
using EdgeNode.Core.Storage;
using EdgeNode.Mail;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Bus.Tests;

public sealed class RevokedCallerTests : Street
{
    private readonly ConcurrentQueue<long> _runs = new();
    private readonly TaskCompletionSource _mayFinish = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly FixedNews _shedsNews = new();

    [Fact]
    public async Task A_call_that_waits_its_turn_is_refused_and_both_answers_come_if_the_revocation_is_undone()
    {
        var (gate, shed) = (await StartAsync("gate"), await StartShedAsync());
        await JoinAsync(Relation.Own, gate, shed);
        var (first, second) = (await QueueAsync(gate, shed, 1), await QueueAsync(gate, shed, 2));
        await Wait.Until("one runs and one waits", () => !_runs.IsEmpty && gate.Get<QueuedCalls>().Find(Principal.Operator, second).State == QueuedState.Delivered);

        shed.Membership.Set(gate.Id, Relation.Stranger);
        _mayFinish.SetResult();
        await UntilAnswersAreKeptAsync(shed, 2);
        await shed.StopAsync();
        await shed.StartAsync();
        shed.Membership.Set(gate.Id, Relation.Own);

        Assert.Equal(QueuedState.Done, (await ResultAsync(gate, first)).State);
        Assert.Equal(ErrorCodes.Revoked, (await ResultAsync(gate, second)).Reply.Text("error"));
        Assert.Equal([1], _runs);
    }

    [Fact]
    public async Task A_waking_board_hears_the_revoker_before_it_runs_the_thiefs_call()
    {
        var (gate, laptop, shed) = (await StartAsync("gate"), await StartAsync("laptop"), await StartShedAsync());
        await JoinAsync(Relation.Own, shed, gate, laptop);
        await shed.StopAsync();
        await QueueAsync(gate, shed, 1);
        _mayFinish.SetResult();
        _shedsNews.Delay(laptop.Id);

        await shed.StartAsync();
        await Wait.Until("the call waits for the laptop's news", () => _shedsNews.IsAwaited && Count(shed, "1") == 1);
        shed.Membership.Set(gate.Id, Relation.Stranger);
        _shedsNews.Bring(laptop.Id);

        await UntilAnswersAreKeptAsync(shed, 1);
        Assert.Empty(_runs);
    }

    [Fact]
    public async Task A_member_whose_news_never_comes_delays_an_honest_call_and_no_more()
    {
        var (laptop, neighbour, shed) = (await StartAsync("laptop"), await StartAsync("neighbour"), await StartShedAsync());
        _shedsNews.Delay(neighbour.Id);
        await JoinAsync(Relation.Own, shed, laptop);
        await JoinAsync(Relation.Member, shed, neighbour);
        _mayFinish.SetResult();

        Assert.Equal(QueuedState.Done, (await ResultAsync(laptop, await QueueAsync(laptop, shed, 1))).State);
    }

    private static long? Count(MeshNode node, string condition) => node.Get<Store>().Read(db => db.Number($"SELECT count(*) FROM bus_tasks WHERE {condition}"));

    private static Task UntilAnswersAreKeptAsync(MeshNode node, int count) => Wait.Until("the answers are kept", () => Count(node, "started = 2") == count);

    private static Task<MailId> QueueAsync(MeshNode from, MeshNode to, int n) => from.Get<QueuedCalls>().QueueAsync(Principal.Operator, to.Id, Request("valve", $$"""{"n":{{n}}}"""));

    private static Task<QueuedCall> ResultAsync(MeshNode caller, MailId id) => caller.Get<QueuedCalls>().WaitAsync(Principal.Operator, id, CancellationToken.None).WaitAsync(Wait.Patience);

    private Task<MeshNode> StartShedAsync() => StartAsync(
        "shed",
        registry => registry.Register(Capability("valve", Trust.Own), async (call, cancel) =>
        {
            _runs.Enqueue(call.Input.Integer("n"));
            await _mayFinish.Task.WaitAsync(cancel);
            return new CallResult(null);
        }),
        more: services => services.AddSingleton<IMembershipNews>(_shedsNews));
}
