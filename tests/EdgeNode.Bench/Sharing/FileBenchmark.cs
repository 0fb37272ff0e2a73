using EdgeNode.Core.Json;

namespace EdgeNode.Bench.Sharing;

/// <summary>One large file between two processes on loopback, every chunk verified and the result on disk.</summary>
internal sealed class FileBenchmark : Benchmark
{
    public override async Task RunAsync()
    {
        var mebibytes = Quick ? 32 : 1024;
        using var folder = new TempFolder();
        await using NodeProcess study = await new NodeProcess("study").StartAsync(), shed = await new NodeProcess("shed").StartAsync();
        await study.PairAsync(shed);
        Fill(folder["large"], mebibytes);

        var id = "";
        async Task MeasureAsync(string what, string? target, Func<Task> work) =>
            Report($"{mebibytes} MiB: {what}", mebibytes * 1.048576 / (await TimeAsync(work)).TotalSeconds, "MB/s", target);

        await MeasureAsync("file add", null, async () => id = (await study.JsonAsync("file", "add", folder["large"])).Text("cid"));
        File.Delete(folder["large"]);
        await MeasureAsync("from node to node (file pin)", "150", () => shed.JsonAsync("file", "pin", id));
        await shed.JsonAsync("file", "remove", id);
        await MeasureAsync("from node to node and into the user's file (file get)", null, () => shed.JsonAsync("file", "get", id, "--out", folder["copy"]));
        Report("Peak RSS of the sender", study.Reading("status", "VmHWM") / 1024.0, "MiB", "under 64");
        Report("Peak RSS of the receiver", shed.Reading("status", "VmHWM") / 1024.0, "MiB", "under 64");
    }

    private static void Fill(string path, int mebibytes)
    {
        using var file = File.Create(path);
        var (random, block) = (new Random(1), new byte[1 << 20]);
        for (var i = 0; i < mebibytes; i++)
        {
            random.NextBytes(block);
            file.Write(block);
        }

        file.Flush(flushToDisk: true);
    }
}
