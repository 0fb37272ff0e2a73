using EdgeNode.Core.Flow;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

#pragma warning disable CS0618

namespace EdgeNode.Core.Tests.Obsolete;

public sealed class ForwarderTests
{
    [Fact]
    public async Task AddPart_starts_and_stops_its_singleton()
    {
        using var services = new ServiceCollection().AddPart<Lamp>().BuildServiceProvider();
        var hosted = Assert.Single(services.GetServices<IHostedService>());

        await hosted.StartAsync(default);
        Assert.True(services.GetRequiredService<Lamp>().IsOn);
        await hosted.StopAsync(default);
        Assert.False(services.GetRequiredService<Lamp>().IsOn);
    }

    [Fact]
    public void Detach_logs_a_bug()
    {
        var log = new RecordedLog();

        Task.FromException(new DivideByZeroException()).Detach(log, "A sum");

        Assert.Equal(["Error: A sum failed"], log.Lines);
    }

    private sealed class Lamp : IHostedService
    {
        public bool IsOn { get; private set; }

        public Task StartAsync(CancellationToken cancellationToken) => Switch(on: true);

        public Task StopAsync(CancellationToken cancellationToken) => Switch(on: false);

        private Task Switch(bool on)
        {
            IsOn = on;
            return Task.CompletedTask;
        }
    }
}
