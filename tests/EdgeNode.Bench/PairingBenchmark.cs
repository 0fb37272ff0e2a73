using EdgeNode.Core.Json;

namespace EdgeNode.Bench;

/// <summary>From starting <c>edgenode pair CODE</c> until it ends, which is once the two are linked. Each round has two new nodes, found by beacon.</summary>
internal sealed class PairingBenchmark : Benchmark
{
    public override async Task RunAsync()
    {
        var samples = new List<double>();
        for (var round = 0; round < (Quick ? 1 : 9); round++)
        {
            var beacons = Loopback.FreePort();
            await using var laptop = await new NodeProcess("laptop") { BeaconPort = beacons }.StartAsync();
            await using var shed = await new NodeProcess("shed") { BeaconPort = beacons }.StartAsync();
            var code = (await shed.JsonAsync("pair", "--open")).Text("code");
            samples.Add((await TimeAsync(() => laptop.JsonAsync("pair", code))).TotalMilliseconds);
            if (!(await laptop.JsonAsync("peers"))[0].Flag("linked"))
            {
                throw new InvalidOperationException("The nodes paired, but are not linked.");
            }
        }

        Report("code typed to paired and linked, median", Median(samples), "ms", "under 1,000");
        Report("code typed to paired and linked, slowest", samples.Max(), "ms");
    }
}
