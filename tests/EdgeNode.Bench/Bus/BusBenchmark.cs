using System.Diagnostics;
using System.Net;
using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Daemon.Hosting;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Bench.Bus;

/// <summary>Calls of <c>ping</c> through each door of a node. The caller is a paired node that runs inside the benchmark, since a command makes only one call.</summary>
internal sealed class BusBenchmark : Benchmark
{
    private const int Connections = 8;
    private const int InFlight = 64;

    private static readonly CallRequest Ping = new("experimental.ping", new JsonObject { ["text"] = new string('m', 64) });

    private int Runs => Quick ? 1 : 5;

    public override async Task RunAsync()
    {
        await using var laptop = await new NodeProcess("laptop").StartAsync();
        await using var shed = await new NodeProcess("shed").StartAsync();
        await laptop.PairAsync(shed);
        var shedId = (await shed.JsonAsync("status")).Id("id");
        await laptop.StopAsync();

        using var stop = new CancellationTokenSource();
        var started = new TaskCompletionSource<IServiceProvider>(TaskCreationOptions.RunContinuationsAsynchronously);
        var daemon = new Supervisor(new NodeOptions(new StateFolder(laptop.State), _ => null, TextWriter.Null) { Config = laptop.SettingsPath });
        daemon.Started += started.SetResult;
        var running = daemon.RunAsync(stop.Token);
        try
        {
            var caller = await started.Task.WaitAsync(Wait.Patience);
            var bus = caller.GetRequiredService<BusClient>();
            var request = Ping with { Node = shedId };
            await MeasureAsync($"Signed and verified HTTP calls, {Connections} connections", "7,000", shed, 20_000, count => OverHttpAsync(caller, shed, count));
            await MeasureAsync($"Calls over PeerLink, {InFlight} at once", "20,000", shed, 100_000, count => OverLinkAsync(bus, request, count, InFlight));
            await MeasureAsync("Calls over PeerLink, one at a time", null, shed, 10_000, count => OverLinkAsync(bus, request, count, 1));
            Report("  peak RSS of the provider", shed.Reading("status", "VmHWM") / 1024.0, "MiB");
        }
        finally
        {
            await stop.CancelAsync();
            await running;
        }
    }

    /// <summary>Requests are signed beforehand, so the time is the node's: it verifies each, guards against its replay, and signs the reply.</summary>
    private static async Task<TimeSpan> OverHttpAsync(IServiceProvider caller, NodeProcess shed, int count)
    {
        var (key, community) = (caller.GetRequiredService<Identity>().Signing, caller.GetRequiredService<CallerResolver>().Community!.Value);
        var requests = Enumerable.Range(0, count)
            .Select(_ => BareHttp.Format(SignedRequest.Create(key, community, DateTimeOffset.UtcNow, Ping.Capability, Ping.Version, Ping.ToBody())))
            .ToList();
        var endpoint = new IPEndPoint(IPAddress.Loopback, shed.Port);
        var clock = Stopwatch.StartNew();
        var next = -1;
        await Task.WhenAll(Enumerable.Range(0, Connections).Select(async _ =>
        {
            using var http = await BareHttp.ConnectAsync(endpoint);
            while (Interlocked.Increment(ref next) is var index && index < count)
            {
                await http.ExchangeAsync(requests[index]);
            }
        }));
        return clock.Elapsed;
    }

    private static Task<TimeSpan> OverLinkAsync(BusClient bus, CallRequest request, int count, int atOnce) =>
        TimeAsync(() => Task.WhenAll(Enumerable.Range(0, atOnce).Select(async _ =>
        {
            while (Interlocked.Decrement(ref count) >= 0)
            {
                await bus.CallAsync(Principal.Operator, request);
            }
        })));

    private async Task MeasureAsync(string what, string? target, NodeProcess provider, int count, Func<int, Task<TimeSpan>> time)
    {
        count /= Quick ? 5 : 1;
        using var process = Process.GetProcessById(provider.ProcessId);
        var before = process.TotalProcessorTime;
        List<double> rates = [];
        while (rates.Count < Runs)
        {
            rates.Add(count / (await time(count)).TotalSeconds);
        }

        Report(what, Median(rates), "calls/s", target);
        Report("  the provider's processor time for each", (process.TotalProcessorTime - before).TotalMicroseconds / count / Runs, "µs");
    }
}
