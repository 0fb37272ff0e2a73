using System.Collections.Concurrent;
using EdgeNode.Bus.Links;
using EdgeNode.Mesh.Links;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Bus.Tests;

public sealed class LateCallTests : Street
{
    private static readonly TimeSpan LongStall = TimeSpan.FromSeconds(20);

    private readonly Stall _stall = new();
    private readonly ConcurrentQueue<long> _started = new();

    public override Task DisposeAsync()
    {
        _stall.End();
        return base.DisposeAsync();
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_call_that_was_cancelled_during_a_stall_never_starts(bool streaming)
    {
        var (laptop, _) = await PairAsync();
        using var patience = new CancellationTokenSource();
        FrameSink? frames = streaming ? (_, _, _) => default : null;

        _stall.Begin();
        var call = laptop.Get<BusClient>().StreamAsync(Principal.Operator, Numbered(1), frames, patience.Token);
        await Wait.Until("the call lies in the shed's buffer", () => _stall.HoldsSomething);
        await patience.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => call);
        _stall.End();

        await laptop.CallAsync(Numbered(2));
        Assert.Equal([2], _started);
    }

    [Fact]
    public async Task A_call_that_failed_with_its_link_says_that_it_may_have_run_and_never_starts()
    {
        var (laptop, shed) = await PairAsync();
        var atShed = shed.Links.Find(laptop.Id)!;

        _stall.Begin();
        var call = laptop.CallAsync(Numbered(1));
        await Wait.Until("the call lies in the shed's buffer", () => _stall.HoldsSomething);
        Network.CanDial = (_, _) => false;
        Network.Cut((_, _) => true);
        var failure = await Refused(ErrorCodes.Partition, "The call may have run already.", call);
        _stall.End();

        await Wait.Until("the shed has read to the link's end", () => atShed.Closed.IsCancellationRequested);
        Assert.Empty(_started);
        Assert.False(((BusException)failure).NotStarted);
    }

    [Fact]
    public async Task Calls_that_are_still_wanted_after_a_stall_start_in_order()
    {
        var (laptop, _) = await PairAsync();

        _stall.Begin();
        var calls = Enumerable.Range(0, 50).Select(number => laptop.CallAsync(Numbered(number))).ToList();
        _stall.End(LongStall);
        await Task.WhenAll(calls).WaitAsync(Wait.Patience);

        Assert.Equal(Enumerable.Range(0, 50).Select(number => (long)number), _started);
    }

    [Fact]
    public async Task A_caller_that_knows_no_leases_is_served_and_its_cancel_counts_after_a_long_stall()
    {
        await using var old = await new MeshNode(Network, "old").StartAsync();
        var shed = await StartShedAsync();
        await JoinAsync(Relation.Own, old, shed);
        var link = await old.LinkToAsync(shed);
        Task CallAsync(int number, CancellationToken cancel) =>
            link.RequestAsync(CallMessage.Request, CallMessage.Of(Numbered(number)).Encode(), cancel);
        await CallAsync(1, CancellationToken.None);
        using var patience = new CancellationTokenSource();

        _stall.Begin();
        var abandoned = CallAsync(2, patience.Token);
        var wanted = CallAsync(3, CancellationToken.None);
        await patience.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => abandoned);
        _stall.End(LongStall);
        await wanted.WaitAsync(Wait.Patience);

        Assert.Equal([1, 3], _started);
    }

    private CallRequest Numbered(int number) => Request("note", $$"""{"n":{{number}}}""") with { Node = Named("shed").Id };

    private async Task<MeshNode> StartShedAsync()
    {
        Task<CallResult> Note(Call call, CancellationToken cancel)
        {
            _started.Enqueue(call.Input.Integer("n"));
            return Echo(call, cancel);
        }

        var shed = await StartAsync(
            "shed",
            registry => registry.Register(Capability("note") with { MaxConcurrent = 64 }, Note),
            more: services => services.AddSingleton<TimeProvider>(_stall).AddSingleton(_stall.Around(Network.DialerOf("shed"))));
        Network.Listen("shed", pipe => shed.Links.AcceptAsync(_stall.Around(pipe)));
        return shed;
    }

    private async Task<(MeshNode Laptop, MeshNode Shed)> PairAsync()
    {
        var laptop = await StartAsync("laptop");
        var shed = await StartShedAsync();
        await JoinAsync(Relation.Own, laptop, shed);
        await laptop.Get<LinkUpkeep>().PingAsync(await laptop.LinkToAsync(shed), CancellationToken.None);
        return (laptop, shed);
    }
}
