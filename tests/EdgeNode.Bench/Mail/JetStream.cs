using System.Diagnostics;
using NATS.Client.Core;
using NATS.Client.JetStream;
using NATS.Client.JetStream.Models;

namespace EdgeNode.Bench.Mail;

/// <summary>A JetStream stream on disk, with a publisher that awaits acknowledgements in batches and a durable consumer that acknowledges each message.</summary>
internal static class JetStream
{
    private const int InFlight = 1000;

    public static async Task<TimeSpan> TimeAsync(string[] bodies)
    {
        using var folder = new TempFolder();
        var port = Loopback.FreePort();
        using var server = new Server("nats-server", "-a", "127.0.0.1", "-p", $"{port}", "-js", "-sd", folder.Path, "-l", folder["log"]);
        await server.UntilListeningAsync(port);

        var options = new NatsOpts { Url = $"nats://127.0.0.1:{port}", RequestTimeout = Wait.Patience };
        await using NatsConnection writing = new(options), reading = new(options);
        var publisher = new NatsJSContext(writing);
        await publisher.CreateStreamAsync(new StreamConfig("bench", ["bench"]) { Storage = StreamConfigStorage.File });
        var consumer = await new NatsJSContext(reading).CreateOrUpdateConsumerAsync("bench", new ConsumerConfig("reader"));

        var clock = Stopwatch.StartNew();
        await Task.WhenAll(PublishAsync(publisher, bodies), ConsumeAsync(consumer, bodies)).WaitAsync(5 * Wait.Patience);
        return clock.Elapsed;
    }

    private static async Task PublishAsync(NatsJSContext publisher, string[] bodies)
    {
        foreach (var batch in bodies.Chunk(InFlight))
        {
            var acknowledgements = await Task.WhenAll(batch.Select(body => publisher.PublishAsync("bench", body).AsTask()));
            Array.ForEach(acknowledgements, acknowledgement => acknowledgement.EnsureSuccess());
        }
    }

    private static async Task ConsumeAsync(INatsJSConsumer consumer, string[] bodies)
    {
        var missing = bodies.ToHashSet();
        await foreach (var message in consumer.ConsumeAsync<string>())
        {
            await message.AckAsync();
            if (missing.Remove(message.Data!) && missing.Count == 0)
            {
                return;
            }
        }
    }
}
