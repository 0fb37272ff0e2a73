using EdgeNode.Core.Json;

namespace EdgeNode.Bench;

/// <summary>One node sends requests of 200 bytes over a link, and the other sends each back.</summary>
internal sealed class LinkBenchmark : Benchmark
{
    public override async Task RunAsync()
    {
        await using var laptop = await new NodeProcess("laptop").StartAsync();
        await using var shed = await new NodeProcess("shed").StartAsync();
        await laptop.PairAsync(shed);

        async Task<double> MeasureAsync(string field, int count, int window)
        {
            var runs = new List<double>();
            while (runs.Count < (Quick ? 1 : 5))
            {
                runs.Add((await laptop.JsonAsync("ping", "shed", "--size", "200", "--count", $"{(Quick ? 1000 : count)}", "--window", $"{window}")).Number(field));
            }

            return Median(runs);
        }

        Report("200 B round trip, p50", 1000 * await MeasureAsync("rtt_ms", 10_000, 1), "µs", "under 120");
        Report("200 B round trips, 200 under way", await MeasureAsync("per_second", 200_000, 200), "/s", "80,000");
    }
}
