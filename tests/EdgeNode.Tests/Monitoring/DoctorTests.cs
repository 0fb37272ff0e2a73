using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using EdgeNode.Core.Health;
using EdgeNode.Core.Json;
using EdgeNode.Core.Time;
using EdgeNode.Daemon.Doctor;
using EdgeNode.Tests.Community;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Tests.Monitoring;

public sealed class DoctorTests
{
    [Fact]
    public async Task A_sound_node_passes_and_every_finding_that_is_not_good_has_a_next_step()
    {
        await using var node = await new TestNode("shed").StartAsync();
        var report = await node.JsonAsync("doctor");

        Assert.True(report.Flag("ok"));
        Assert.Superset(
            new HashSet<string> { "node", "clock", "disk", "keys", "gpio", "ports", "beacons", "peers" },
            report.Array("findings").Select(finding => finding.Text("check")).ToHashSet());
        Assert.All(report.Array("findings"), finding => Assert.Equal(finding.Text("severity") != "ok", finding.OptionalText("next_step")?.Length > 0));
        Assert.Contains("-> For other devices to reach it", (await node.RunAsync("doctor")).Text);
    }

    [Fact]
    public async Task A_condition_replaces_its_checks_good_news_and_an_error_fails_the_command()
    {
        await using var node = await new TestNode("shed").StartAsync();
        node.Get<HealthBoard>().Set("store_damaged", Severity.Error, "Damaged.", "Restore it.");
        node.Get<HealthBoard>().Set("something_new", Severity.Warning, "Odd \u001b[2J.", "Look.");

        var outcome = await node.RunAsync("doctor", "--json");
        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains("error: Damaged.", Findings(outcome, "disk"));
        Assert.DoesNotContain("ok: ", Findings(outcome, "disk"));
        Assert.StartsWith("warning: Odd", Findings(outcome, "health"));
        Assert.DoesNotContain('\u001b', (await node.RunAsync("doctor")).Out);
    }

    [Fact]
    public async Task It_sees_damaged_and_open_key_files_and_changes_nothing()
    {
        await using var node = await new TestNode("shed").StartAsync();
        var key = Path.Combine(node.State.Keys, "node.key");
        File.WriteAllText(key, "");
        File.SetUnixFileMode($"{key}.copy", UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.OtherRead);

        var keys = Findings(await node.RunAsync("doctor", "--json"), "keys");
        Assert.Contains("its other copy is good", keys);
        Assert.Contains("open to other users", keys);
        Assert.Empty(File.ReadAllText(key));

        File.Delete($"{key}.copy");
        Assert.StartsWith("error: Neither", Findings(await node.RunAsync("doctor", "--json"), "keys"));
    }

    [Fact]
    public async Task It_says_why_a_stopped_node_would_not_start()
    {
        await using var node = await new TestNode("shed").StartAsync();
        await node.StopAsync();
        using var squatter = new TcpListener(IPAddress.Loopback, node.Port);
        squatter.Start();

        var outcome = await node.RunAsync("doctor", "--json", "--config", node.SettingsPath);
        Assert.Equal(1, outcome.ExitCode);
        Assert.StartsWith("error: No node is running", Findings(outcome, "node"));
        Assert.Contains("cannot be had", Findings(outcome, "ports"));
        Assert.StartsWith("ok: ", Findings(outcome, "keys"));

        node.Settings = "profle = \"full\"";
        node.SaveSettings();
        Assert.Contains("line 3", Findings(await node.RunAsync("doctor", "--json", "--config", node.SettingsPath), "settings"));
    }

    [Fact]
    public async Task An_administrator_examines_a_board_and_sees_when_it_is_away()
    {
        await using var nodes = new Nodes();
        var (study, shed) = (await nodes.StartAsync("study"), await nodes.StartAsync("shed"));
        await study.JsonAsync("pair", (await shed.JsonAsync("pair", "--open")).Text("uri"));
        await Wait.Until("they are linked", async () => Findings(await shed.RunAsync("doctor", "--json"), "peers").Contains("study: lan link"));

        Assert.Contains(shed.State.Path, Findings(await study.RunAsync("doctor", "--json", "--node", "shed"), "disk"));
        var refused = await shed.RunAsync("doctor", "--node", "study");
        Assert.Equal((1, ""), (refused.ExitCode, refused.Out));

        await shed.StopAsync();
        await Wait.Until("the shed is missed", async () => Findings(await study.RunAsync("doctor", "--json"), "peers").StartsWith("warning: shed: no link", StringComparison.Ordinal));
    }

    [Fact]
    public async Task It_follows_the_model_server_and_the_bridges()
    {
        await using var server = new ScriptedModelServer();
        await using var node = await new TestNode("study", $"{server.Settings}\n[mqtt]\nurl = \"mqtt://127.0.0.1:{Loopback.FreePort()}\"").StartAsync();
        async Task<bool> SaysAsync(string check, string words) => Findings(await node.RunAsync("doctor", "--json"), check).Contains(words);

        await Wait.Until("both are missed", async () => await SaysAsync("ai", "warning: ") && await SaysAsync("mqtt", "warning: "));
        await server.StartAsync();
        await Wait.Until("the models are listed", () => SaysAsync("ai", $"ok: The model server offers {ScriptedModelServer.ChatModel}"));
    }

    [Theory]
    [InlineData("/var/lib/edgenode", 1L << 30, null, "is free")]
    [InlineData("/var/lib/edgenode", 100L << 20, Severity.Warning, "Only 100.0 MiB")]
    [InlineData("/var/lib/edgenode", 1L << 20, Severity.Error, "refused")]
    [InlineData("/var/library", 1L << 30, Severity.Error, "read-only")]
    [InlineData("/my run/node", 1L << 30, Severity.Warning, "in memory")]
    public void The_disk_is_judged_by_its_room_and_its_mount(string folder, long free, Severity? severity, string words)
    {
        string[] mounts = ["/dev/root / ext4 ro,noatime 0 0", "/dev/root /var/lib ext4 ro 0 0", "/dev/sda /var/lib ext4 rw,errors=remount-ro 0 0", @"tmpfs /my\040run tmpfs rw 0 0"];
        var finding = MachineChecks.Disk(folder, free, MachineChecks.MountOf(folder, mounts));
        Assert.Equal(severity, finding.Severity);
        Assert.Contains(words, finding.Message);
    }

    [Fact]
    public void A_board_in_1970_is_told_what_still_works() =>
        Assert.Contains("Mail and links work", MachineChecks.Clock(new MeshClock(new FakeTimeProvider(DateTimeOffset.UnixEpoch), () => false)).Message);

    private static string Findings(Outcome outcome, string check) => string.Join('\n', JsonNode.Parse(outcome.Out).Array("findings")
        .Where(finding => finding.Text("check") == check).Select(finding => $"{finding.Text("severity")}: {finding.Text("message")}"));
}
