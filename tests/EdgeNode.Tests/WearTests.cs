using EdgeNode.Core.Storage;
using EdgeNode.Tests.Bridges;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Tests;

public sealed class WearTests
{
    [Fact]
    [Trait("Fault", "7")]
    public async Task A_linked_node_writes_nothing_in_an_idle_hour()
    {
        var time = new FakeTimeProvider(DateTimeOffset.UtcNow);
        await using TestNode laptop = await new TestNode("laptop").StartAsync(), shed = await new TestNode("shed").StartAsync();
        await laptop.PairAsync(shed);
        await shed.StopAsync();
        await shed.On(time).StartAsync();

        // A round trip after each step lets the link's heartbeats keep up with the clock.
        async Task<string[]> FilesAfterAsync(int minutes)
        {
            for (var step = 0; step < minutes * 6; step++)
            {
                time.Advance(TimeSpan.FromSeconds(10));
                await shed.RunAsync("ping", "laptop").WaitAsync(Wait.Patience);
            }

            await shed.Get<Store>().WriteAsync(_ => { });
            return
            [
                .. new DirectoryInfo(shed.State.Path).EnumerateFiles("*", SearchOption.AllDirectories)
                    .Where(file => !file.Name.EndsWith("-shm", StringComparison.Ordinal))
                    .Select(file => $"{file.FullName} {file.Length} {file.LastWriteTimeUtc.Ticks}").Order(StringComparer.Ordinal),
            ];
        }

        var settled = await FilesAfterAsync(minutes: 30);
        Assert.Equal(settled, await FilesAfterAsync(minutes: 60));

        await shed.JsonAsync("send", "laptop", "still linked", "--wait");
        Assert.NotEqual(settled, await FilesAfterAsync(minutes: 0));
    }
}
