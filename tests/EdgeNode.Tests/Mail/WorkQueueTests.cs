using System.Text.Json.Nodes;
using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Mail;

/// <summary>Boxes and workers by the real commands, on a node that writes to itself.</summary>
public sealed class WorkQueueTests : IAsyncLifetime, IDisposable
{
    private readonly TempFolder _folder = new();

    private TestNode Shed { get; } = new("shed");

    private string Done => _folder["done"];

    public Task InitializeAsync() => Shed.StartAsync();

    public async Task DisposeAsync() => await Shed.DisposeAsync();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_worker_stops_at_the_first_failure_loses_nothing_and_goes_on_after_an_ack()
    {
        var ids = (await Shed.PipeAsync("1\n2\nbad\n4\n", "send", "shed", "--lines", "--box", "Jobs", "--wait")).Text.Split('\n');
        const string Script = """job=$(cat); [ "$job" != bad ] && echo "$job" >>"$1" """;

        var stopped = await WorkAsync(Script);
        Assert.Equal(1, stopped.ExitCode);
        Assert.Contains($"exited with 1 on {ids[2]}, which is kept", stopped.Error);
        Assert.Equal(["bad", "4"], await BodiesAsync());
        await Shed.JsonAsync("inbox", "ack", ids[2]);

        Assert.Equal(0, (await WorkAsync(Script)).ExitCode);
        Assert.Equal(["1", "2", "4"], await File.ReadAllLinesAsync(Done));
        Assert.Empty(await BodiesAsync());
    }

    [Fact]
    public async Task A_program_gets_the_exact_body_its_own_arguments_and_the_files_and_no_text_is_read_as_shell()
    {
        var body = $"$(touch {_folder["ran"]}) `x` \"é\"\n{new string('x', 200_000)}\n";
        await File.WriteAllTextAsync(_folder["a $file.txt"], "content");
        await Shed.JsonAsync("send", "shed", body, "--box", "jobs", "--attach", _folder["a $file.txt"], "--wait");

        var outcome = await WorkAsync(
            """{ cat; cat "$EDGENODE_FILES"; echo " $2 $3 $EDGENODE_BOX $EDGENODE_FROM_NAME $EDGENODE_FROM_OWN"; } >"$1" """, "--json", "$HOME;");

        Assert.Equal((0, string.Empty), (outcome.ExitCode, outcome.Out));
        Assert.Equal($"{body}content --json $HOME; jobs shed true\n", await File.ReadAllTextAsync(Done));
        Assert.False(File.Exists(_folder["ran"]));
    }

    [Fact]
    public async Task A_program_that_cannot_be_run_deletes_nothing()
    {
        await Shed.JsonAsync("send", "shed", "job", "--box", "jobs", "--wait");

        var outcome = await Shed.RunAsync("inbox", "--box", "jobs", "--exec", _folder["no-such-program"]);

        Assert.Contains("could not be run", outcome.Error);
        Assert.Equal(["job"], await BodiesAsync());
    }

    [Fact]
    public async Task Two_followers_of_one_box_handle_each_job_once_and_in_order_and_the_inbox_stays_empty()
    {
        string[] worker = ["inbox", "--box", "jobs", "--follow", "--exec", "sh", "-c", """{ cat; echo; } >>"$0" """, Done];
        await using RunningCommand first = Shed.Begin(string.Empty, worker), second = Shed.Begin(string.Empty, worker);
        string[] jobs = [.. Enumerable.Range(1, 30).Select(n => $"{n}")];

        await Shed.PipeAsync(string.Join('\n', jobs), "send", "shed", "--lines", "--box", "jobs", "--wait");

        await Wait.Until("the box is empty", async () => (await Shed.JsonAsync("status"))["mail"].Integer("in_boxes") == 0);
        Assert.Equal(jobs, await File.ReadAllLinesAsync(Done));
        Assert.Equal(0, (await Shed.JsonAsync("status"))["mail"].Integer("unread"));
    }

    [Fact]
    public async Task Lines_under_a_client_id_are_sent_once_when_the_command_is_run_again_with_more()
    {
        string[] send = ["send", "shed", "--lines", "--box", "jobs", "--client-id", "monday", "--wait"];
        var before = (await Shed.PipeAsync("a\nb\n", send)).Text;
        await Shed.JsonAsync("send", "shed", "between");

        var after = (await Shed.PipeAsync("a\nb\nc\n", send)).Text;

        Assert.StartsWith(before, after);
        Assert.Equal(["a", "b", "c"], await BodiesAsync());
        Assert.Contains("was used for another message", (await Shed.PipeAsync("z\n", send)).Error);
    }

    [Fact]
    public async Task A_damaged_attachment_is_neither_saved_nor_given_to_a_program()
    {
        await File.WriteAllTextAsync(_folder["photo"], "content");
        await Shed.JsonAsync("send", "shed", "--attach", _folder["photo"], "--wait");
        var file = (await Shed.JsonAsync("inbox"))[0].Array("attachments")[0];
        string[] save = ["inbox", "save", $"{file.Integer("number")}", "--out", Done];
        Assert.Contains($"is at {file.Text("path")}", (await Shed.RunAsync("inbox")).Text);

        await File.WriteAllTextAsync(file.Text("path"), "rotten!");

        Assert.Contains("damaged", (await Shed.RunAsync(save)).Error);
        Assert.Contains("damaged", (await Shed.RunAsync("inbox", "--exec", "touch", Done)).Error);
        Assert.False(File.Exists(Done));
    }

    [Fact]
    public async Task A_repeat_under_its_client_id_needs_no_room_for_its_file()
    {
        await using var small = await new TestNode("small", "[mail]\nquota_mib = 1").StartAsync();
        await small.PairAsync(Shed);
        await Shed.StopAsync();
        await File.WriteAllBytesAsync(_folder["photo"], new byte[600_000]);
        string[] send = ["send", "shed", "--attach", _folder["photo"], "--client-id", "one", "--ttl", "7d"];
        var id = (await small.JsonAsync(send)).Text("id");

        Assert.Equal(id, (await small.JsonAsync(send)).Text("id"));
        await File.WriteAllBytesAsync(_folder["photo"], [1]);
        Assert.Contains("another message", (await small.RunAsync(send)).Error);
        Assert.InRange((await small.JsonAsync("outbox"))[0].Number("expires_in_seconds"), 6 * 86_400, 7 * 86_400);
    }

    private Task<Outcome> WorkAsync(string script, params string[] more) => Shed.RunAsync(["inbox", "--box", "jobs", "--exec", "sh", "-c", script, "sh", Done, .. more]);

    private async Task<IEnumerable<string>> BodiesAsync() => ((JsonArray)await Shed.JsonAsync("inbox", "--box", "jobs")).Select(message => message.Text("body"));
}
