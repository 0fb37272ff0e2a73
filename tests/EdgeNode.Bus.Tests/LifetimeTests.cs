using EdgeNode.Bus.Serving;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Bus.Tests;

public sealed class LifetimeTests : Street
{
    [Fact]
    public async Task A_new_rate_holds_from_the_next_call_and_ends_none_that_runs()
    {
        var shed = await StartAsync("shed", registry =>
        {
            registry.Register(Capability("echo"), Echo);
            registry.Register(Capability("hang") with { Timeout = TimeSpan.FromHours(1) }, Hang);
        });
        var guest = Caller.Guest("bridge", ["echo", "hang"]);
        var dispatcher = shed.Get<Dispatcher>();
        using var hangUp = new CancellationTokenSource();
        var running = dispatcher.ServeAsync(guest, Request("hang"), cancel: hangUp.Token);
        Task BurstAsync() => Task.WhenAll(Enumerable.Range(0, 50).Select(_ => dispatcher.ServeAsync(guest, Request("echo"))));
        await BurstAsync();

        shed.Get<Current<BusSettings>>().Replace(new BusSettings { CallsPerSecond = 1 });
        await Refused(ErrorCodes.RateLimited, "echo 1 times a second", BurstAsync());
        shed.Get<Current<BusSettings>>().Replace(new BusSettings { CallsPerSecond = 50 });
        await BurstAsync();

        Assert.False(running.IsCompleted);
        await hangUp.CancelAsync();
    }

    [Fact]
    public void A_reload_that_keeps_the_rate_forgives_nobody()
    {
        var settings = new Current<BusSettings>(new BusSettings { CallsPerSecond = 1 });
        var rates = new CallRates(settings, new FakeTimeProvider());
        var neighbour = Caller.Member(Identity.Generate().Id);
        rates.Take(neighbour, "llm.chat");

        settings.Replace(new BusSettings { CallsPerSecond = 1 });

        Assert.Throws<BusException>(() => rates.Take(neighbour, "llm.chat"));
    }

    [Fact]
    public async Task A_stop_waits_for_a_handler_that_has_outlived_its_call()
    {
        var finish = new TaskCompletionSource<CallResult>();
        var slow = Capability("slow") with { Timeout = TimeSpan.FromMilliseconds(1) };
        var shed = await StartAsync("shed", registry => registry.Register(slow, (_, _) => finish.Task));
        await Refused(ErrorCodes.Timeout, "did not finish", shed.CallAsync(Request("slow")));

        var stopping = shed.Get<HandlerRunner>().StopAsync(default);

        Assert.False(stopping.IsCompleted);
        finish.SetResult(new CallResult(null));
        await stopping.WaitAsync(Wait.Patience);
    }
}
