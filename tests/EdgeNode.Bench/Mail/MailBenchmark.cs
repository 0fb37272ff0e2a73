using System.Diagnostics;
using EdgeNode.Core.Json;

namespace EdgeNode.Bench.Mail;

/// <summary>Messages of 64 bytes from one program's input to another's output, through EdgeNode and through two brokers.</summary>
internal sealed class MailBenchmark : Benchmark
{
    private int Runs => Quick ? 1 : 3;

    /// <summary>Distinct lines of 64 bytes.</summary>
    public static string[] Bodies(int count) => [.. Enumerable.Range(0, count).Select(n => $"{n}".PadLeft(64, 'm'))];

    public override async Task RunAsync()
    {
        var count = Quick ? 5000 : 100_000;
        await using var laptop = await new NodeProcess("laptop").StartAsync();
        await using var shed = await new NodeProcess("shed").StartAsync();
        _ = await laptop.JsonAsync("pair", (await shed.JsonAsync("pair", "--open")).Text("code"), "--at", shed.Url);

        var ours = await RateAsync(count, bodies => ThroughEdgeNodeAsync(laptop, shed, bodies));
        Report("EdgeNode: encrypted, synced at both ends, receipts included", ours, "msg/s", "12,000");
        Report("  peak RSS of the busier node", Math.Max(laptop.Reading("status", "VmHWM"), shed.Reading("status", "VmHWM")) / 1024.0, "MiB");
        Report("EdgeNode: one at a time, each waiting for its receipt", await RateAsync(Quick ? 100 : 2000, bodies => OneByOneAsync(laptop, bodies)), "msg/s");

        if (Server.IsInstalled("mosquitto", "mosquitto") && Server.IsInstalled("mosquitto_pub", "mosquitto-clients"))
        {
            var saving = await RateAsync(Quick ? 200 : 2000, bodies => Mosquitto.TimeAsync(bodies, saveEveryChange: true));
            Report("Mosquitto, QoS 1, saving every change", saving, "msg/s");
            Report("  EdgeNode's rate over that", ours / saving, "times", "3");
            Report("Mosquitto, QoS 1, default persistence: lost on a kill", await RateAsync(Math.Min(count, 50_000), bodies => Mosquitto.TimeAsync(bodies, false)), "msg/s");
        }

        if (Server.IsInstalled("nats-server", "nats-server"))
        {
            Report("NATS JetStream, file store, acknowledged but not synced", await RateAsync(count, JetStream.TimeAsync), "msg/s");
        }
    }

    /// <summary>Until the sender has every receipt. That all arrived, once and in order, is checked afterwards.</summary>
    private static async Task<TimeSpan> ThroughEdgeNodeAsync(NodeProcess from, NodeProcess to, string[] bodies)
    {
        var input = string.Join('\n', bodies);
        var time = await TimeAsync(async () => _ = (await from.PipeAsync(input, "send", to.Name, "--lines", "--wait")).Text);
        return (await to.JsonAsync("inbox", "--take")).AsArray().Select(message => message.Text("body")).SequenceEqual(bodies)
            ? time
            : throw new InvalidOperationException("The inbox does not hold what was sent.");
    }

    private static async Task<TimeSpan> OneByOneAsync(NodeProcess from, string[] bodies)
    {
        using var node = new RawApiClient(new Core.StateFolder(from.State), CancellationToken.None);
        await node.GetAsync("/v1/status");
        var clock = Stopwatch.StartNew();
        foreach (var body in bodies)
        {
            var sent = await node.PostAsync("/v1/mail/send", new() { ["to"] = "shed", ["body"] = body });
            await node.GetAsync($"/v1/mail/wait?id={sent.Text("id")}");
        }

        return clock.Elapsed;
    }

    private async Task<double> RateAsync(int count, Func<string[], Task<TimeSpan>> time)
    {
        var rates = new List<double>();
        while (rates.Count < Runs)
        {
            rates.Add(count / (await time(Bodies(count))).TotalSeconds);
        }

        return Median(rates);
    }
}
