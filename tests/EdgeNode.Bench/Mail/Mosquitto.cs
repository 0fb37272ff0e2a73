using System.Diagnostics;

namespace EdgeNode.Bench.Mail;

/// <summary>Mosquitto with its own clients: <c>mosquitto_pub -l</c> to a subscriber with a lasting session.</summary>
internal static class Mosquitto
{
    public static async Task<TimeSpan> TimeAsync(string[] bodies, bool saveEveryChange)
    {
        using var folder = new TempFolder();
        var port = Loopback.FreePort();
        await File.WriteAllTextAsync(folder["mosquitto.conf"], $"""
            listener {port} 127.0.0.1
            allow_anonymous true
            user {Environment.UserName}
            log_dest none
            set_tcp_nodelay true
            max_queued_messages 0
            persistence true
            persistence_location {folder.Path}/
            {(saveEveryChange ? "autosave_on_changes true\nautosave_interval 1" : null)}

            """);
        using var broker = new Server("mosquitto", "-c", folder["mosquitto.conf"]);
        await broker.UntilListeningAsync(port);

        // The first run leaves the subscription behind, so nothing is missed while the second connects.
        string[] common = ["-h", "127.0.0.1", "-p", $"{port}", "-q", "1", "-t", "bench", "--nodelay"];
        using (var subscribing = new Server("mosquitto_sub", [.. common, "-c", "-i", "reader", "-E"]))
        {
            await subscribing.Process.WaitForExitAsync().WaitAsync(Wait.Patience);
        }

        using var reader = new Server("mosquitto_sub", [.. common, "-c", "-i", "reader", "-C", $"{bodies.Length}"]);
        var (input, output) = (string.Join('\n', bodies) + "\n", reader.Process.StandardOutput.ReadToEndAsync());
        var clock = Stopwatch.StartNew();
        using var writer = new Server("mosquitto_pub", [.. common, "-l"]);
        await writer.Process.StandardInput.WriteAsync(input);
        await writer.Process.StandardInput.FlushAsync();
        return await output.WaitAsync(5 * Wait.Patience) == input ? clock.Elapsed : throw new InvalidOperationException("Mosquitto did not deliver what was sent.");
    }
}
