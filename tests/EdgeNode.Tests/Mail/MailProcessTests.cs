using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Mail;

/// <summary>Real processes, real disks and SIGKILL.</summary>
public sealed class MailProcessTests
{
    [Fact]
    [Trait("Fault", "5")]
    [Trait("Fault", "25")]
    public async Task Every_id_that_was_printed_arrives_once_though_both_ends_are_killed_in_mid_stream()
    {
        await using var laptop = await new NodeProcess("laptop").StartAsync();
        await using var shed = await new NodeProcess("shed").StartAsync();
        await laptop.JsonAsync("pair", (await shed.JsonAsync("pair", "--open")).Text("code"), "--at", shed.Url);
        using var sending = laptop.Launch("send", "shed", "--lines");
        var printed = sending.StandardOutput.ReadToEndAsync();
        var feeding = FeedAsync(sending.StandardInput);

        await Wait.Until("mail is flowing", async () => (await shed.JsonAsync("status"))["mail"].Integer("unread") > 0);
        await Task.WhenAll(shed.StopAsync(NodeProcess.Kill), laptop.StopAsync(NodeProcess.Kill));
        await Task.WhenAll(sending.WaitForExitAsync(), feeding);
        await Task.WhenAll(shed.StartAsync(), laptop.StartAsync());

        await Wait.Until("all is delivered", async () => (await laptop.JsonAsync("status"))["mail"].Integer("waiting") == 0);
        var (ids, inbox) = ((await printed).Split('\n', StringSplitOptions.RemoveEmptyEntries), (await shed.JsonAsync("inbox")).AsArray());
        Assert.Equal(1, sending.ExitCode);
        Assert.Equal(ids, inbox.Take(ids.Length).Select(message => message.Text("id")));
        Assert.Equal(Enumerable.Range(0, inbox.Count).Select(n => $"{n}"), inbox.Select(message => message.Text("body")));
    }

    /// <summary>Writes numbered lines at a gentle pace, until the command has gone.</summary>
    private static async Task FeedAsync(StreamWriter input)
    {
        try
        {
            for (var number = 0; number < 100_000; number++)
            {
                await input.WriteLineAsync($"{number}");
                await Task.Delay(1);
            }
        }
        catch (IOException)
        {
            // The command ended with its node.
        }
    }
}
