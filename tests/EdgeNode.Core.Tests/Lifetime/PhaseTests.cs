using EdgeNode.Core.Lifetime;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Core.Tests.Lifetime;

public sealed class PhaseTests
{
    private static readonly Phase Both = new("both", typeof(First), typeof(Second));

    private readonly List<string> _steps = [];

    [Fact]
    public async Task Parts_attach_and_start_in_order_and_stop_and_detach_in_reverse()
    {
        using var services = Services().BuildServiceProvider();
        var run = Both.Prepare(services);
        Assert.Empty(_steps);

        run.Attach();
        await run.StartAsync(default);
        await run.StopAsync(default);
        run.Detach();

        Assert.Equal(
            ["attach 1", "attach 2", "start 1", "start 2", "stop 2", "stop 1", "detach 2", "detach 1"], _steps);
    }

    [Fact]
    public async Task A_part_that_fails_to_start_is_stopped_and_later_ones_are_left_alone()
    {
        using var services = Services(failAt: "start 1").BuildServiceProvider();
        var run = Both.Prepare(services);

        await Assert.ThrowsAsync<IOException>(() => run.StartAsync(default));
        await run.StopAsync(default);

        Assert.Equal(["start 1", "stop 1"], _steps);
    }

    [Fact]
    public async Task A_part_that_fails_to_stop_does_not_keep_the_others_running()
    {
        using var services = Services(failAt: "stop 2").BuildServiceProvider();
        var run = Both.Prepare(services);
        await run.StartAsync(default);

        await Assert.ThrowsAsync<IOException>(() => run.StopAsync(default));
        await run.StopAsync(default);

        Assert.Equal(["start 1", "start 2", "stop 2", "stop 1"], _steps);
    }

    [Fact]
    public void Any_host_attaches_a_phase_when_it_makes_its_hosted_services()
    {
        using var services = Services().AddPhase(Both).BuildServiceProvider();

        Assert.Single(services.GetServices<IHostedService>());
        Assert.Equal(["attach 1", "attach 2"], _steps);
    }

    private IServiceCollection Services(string? failAt = null)
    {
        return new ServiceCollection().AddSingleton(new First(Step)).AddSingleton(new Second(Step));

        Task Step(string step)
        {
            _steps.Add(step);
            return step == failAt ? Task.FromException(new IOException()) : Task.CompletedTask;
        }
    }

    private abstract class Part(int number, Func<string, Task> step) : IPart, IHostedService
    {
        public void Attach() => step($"attach {number}");

        public void Detach() => step($"detach {number}");

        public Task StartAsync(CancellationToken cancellationToken) => step($"start {number}");

        public Task StopAsync(CancellationToken cancellationToken) => step($"stop {number}");
    }

    private sealed class First(Func<string, Task> step) : Part(1, step);

    private sealed class Second(Func<string, Task> step) : Part(2, step);
}
