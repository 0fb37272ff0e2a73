using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Daemon.Hosting;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Tests.Lifetime;

[SuppressMessage("Design", "CA1001", Justification = "IAsyncLifetime disposes the nodes.")]
public sealed class ReloadTests : IAsyncLifetime
{
    private const string Wiring = """
        board = "virtual"

        [pins.light]
        line = 5
        mode = "output"

        [pins.valve]
        line = 6
        mode = "output"

        """;

    private readonly TestNode _study = new("study");
    private readonly TestNode _shed = new("shed", Wiring);

    public static TheoryData<string, string> Changes => new()
    {
        { "", "# Only a comment" },
        { "log_level", "log_level = \"debug\"" },
        { "profile", "profile = \"minimal\"" },
        { "mesh", "[mesh]\nmax_links = 5" },
        { "mail", "[mail]\nquota_mib = 128" },
        { "bus", "[bus]\ncalls_per_second = 5" },
        { "files", "[files]\nquota_mib = 64" },
        { "chat", "[chat]\nread_receipts = false" },
        { "tools", "[tools.echo]\ncommand = [\"/bin/cat\"]" },
        { "pins", "[pins.door]\nline = 7" },
        { "hart", "[hart]\nenabled = true" },
        { "nexus", "[nexus]\nenabled = true\nlisten = \"/ip4/127.0.0.1/tcp/0\"" },
        { "console", "[console]\nenabled = false" },
    };

    public async Task InitializeAsync()
    {
        await Task.WhenAll(_study.StartAsync(), _shed.StartAsync());
        await _study.PairAsync(_shed);
    }

    public async Task DisposeAsync()
    {
        await _shed.DisposeAsync();
        await _study.DisposeAsync();
    }

    [Theory]
    [MemberData(nameof(Changes))]
    public async Task Outputs_pulses_links_and_streams_outlive_a_reload_that_does_not_concern_them(
        string key, string more)
    {
        await using var busy = await Busy.BeginAsync(_study, _shed);

        Assert.Equal(key, await ReloadAsync(more.StartsWith('[') ? Wiring + more : $"{more}\n{Wiring}"));
        Assert.Equal(key, await ReloadAsync(Wiring));

        await busy.AssertUndisturbedAsync();
    }

    [Fact]
    public async Task A_new_name_and_port_take_effect_and_drop_nothing()
    {
        await using var busy = await Busy.BeginAsync(_study, _shed);
        var formerPort = _shed.Port;
        _shed.Port = Loopback.FreePort();
        _shed.SaveSettings();
        File.WriteAllText(_shed.SettingsPath, File.ReadAllText(_shed.SettingsPath).Replace("\"shed\"", "\"barn\""));

        await _shed.JsonAsync("reload");

        await Wait.Until(
            "the study knows the name",
            async () => (await _study.JsonAsync("peers"))[0].Text("name") == "barn");
        await Wait.Until(
            "the address has moved",
            async () => (await _shed.JsonAsync("status")).OptionalText("url") == _shed.Url);
        Assert.True(await AnswersAsync(_shed.Port));
        Assert.False(await AnswersAsync(formerPort));
        await busy.AssertUndisturbedAsync();
    }

    [Fact]
    public async Task A_port_that_is_taken_refuses_the_whole_reload_and_the_former_settings_hold()
    {
        await using var busy = await Busy.BeginAsync(_study, _shed);
        var ownPort = _shed.Port;
        _shed.Port = _study.Port;
        _shed.Settings = "board = \"virtual\"\n[hart]\nenabled = true";
        _shed.SaveSettings();

        var refused = await _shed.RunAsync("reload");

        Assert.Equal(1, refused.ExitCode);
        Assert.Contains($"the last good ones hold. Cannot listen on 127.0.0.1:{_study.Port}", refused.Error);
        Assert.Contains("bad_settings", await ConditionsAsync());
        Assert.True(await AnswersAsync(ownPort));
        Assert.Equal(1, (await _shed.RunAsync("hart", "peers")).ExitCode);
        await busy.AssertUndisturbedAsync();

        _shed.Port = ownPort;
        Assert.Equal(string.Empty, await ReloadAsync(Wiring));
        Assert.DoesNotContain("bad_settings", await ConditionsAsync());
    }

    [Fact]
    public async Task Only_the_optional_part_whose_section_changed_is_replaced()
    {
        var full = FullSettings.Create();
        await ReloadAsync(full);
        var before = _shed.Get<OptionalParts>().Running.ToList();

        Assert.Equal("metrics", await ReloadAsync($"{full}\npeers = false"));

        Assert.Equal(["metrics"], before.Except(_shed.Get<OptionalParts>().Running).Select(run => run.Part.Phase.Name));
        Assert.Equal(before.Count, _shed.Get<OptionalParts>().Running.Count);
    }

    [Fact]
    public async Task Parts_that_are_switched_off_leave_no_condition_and_no_capability()
    {
        var conditions = await ConditionsAsync();
        var capabilities = await CapabilitiesAsync();
        await ReloadAsync(FullSettings.Create());
        await Wait.Until(
            "the broker and the model server are missed",
            async () => (await ConditionsAsync()).Count >= conditions.Count + 2);

        await ReloadAsync(Wiring);

        Assert.Equal(conditions, await ConditionsAsync());
        Assert.Equal(capabilities, await CapabilitiesAsync());
    }

    [Theory]
    [InlineData("[bus]\nhttps_listen = \"127.0.0.1:{0}\"", "https_unavailable")]
    [InlineData("[ai]\nlisten = \"127.0.0.1:{0}\"", "ai_endpoint_unavailable")]
    [InlineData("[console]\nport = {0}", "console_unavailable")]
    public async Task A_reload_tries_again_for_a_port_that_was_taken(string section, string condition)
    {
        var port = Loopback.FreePort();
        var settings = Wiring + section.Replace("{0}", $"{port}");
        using (var squatter = new TcpListener(IPAddress.Loopback, port))
        {
            squatter.Start();
            _shed.Settings = settings;
            _shed.SaveSettings();
            Assert.Contains($"Cannot listen on 127.0.0.1:{port}", (await _shed.RunAsync("reload")).Error);
            Assert.Contains(condition, await ConditionsAsync());
        }

        Assert.Equal(string.Empty, await ReloadAsync(settings));

        Assert.DoesNotContain(condition, await ConditionsAsync());
    }

    [Fact]
    public async Task A_stream_of_a_part_that_is_replaced_says_why_it_ends()
    {
        const string Rooms = "[nexus]\nenabled = true\nlisten = \"/ip4/127.0.0.1/tcp/0\"\nrooms = [\"general\"]\n";
        await ReloadAsync(Wiring + Rooms);
        await _shed.JsonAsync("room", "send", "general", "hello");
        await using var reader = _shed.Begin(string.Empty, "room", "read", "general", "--follow");
        await Wait.Until("it follows", () => reader.Out.Contains("hello"));

        await ReloadAsync(Wiring);

        var outcome = await reader.EndAsync();
        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains("A reload has stopped the part that served this", outcome.Error);
    }

    [Fact]
    public async Task A_reload_says_which_pulse_it_has_ended()
    {
        await _shed.JsonAsync("pin", "pulse", "valve", "10m");
        _shed.Settings = $"log_level = \"error\"\n{Wiring}max_seconds = 900";
        _shed.SaveSettings();

        var outcome = await _shed.RunAsync("reload");

        Assert.Equal(0, outcome.ExitCode);
        Assert.Contains("Warning: A reload changed the output valve, so its pulse ended", outcome.Error);
    }

    [Fact]
    public async Task A_refused_reload_replaces_no_part_and_each_refusal_is_logged()
    {
        var full = FullSettings.Create();
        await ReloadAsync(full);
        var before = _shed.Get<OptionalParts>().Running;
        _shed.Port = _study.Port;
        _shed.Settings = FullSettings.Create();
        _shed.SaveSettings();
        Assert.Equal(1, (await _shed.RunAsync("reload")).ExitCode);

        _shed.Settings = "colour = 1";
        _shed.SaveSettings();
        Assert.Equal(1, (await _shed.RunAsync("reload")).ExitCode);

        Assert.Equal(before, _shed.Get<OptionalParts>().Running);
        Assert.Contains("Cannot listen on", _shed.Log);
        Assert.Contains("'colour' is not a setting", _shed.Log);
    }

    [Fact]
    public async Task A_gateway_shows_its_new_pin_long_before_its_next_poll()
    {
        var gateway = $"[mqtt]\nurl = \"mqtt://127.0.0.1:{Loopback.FreePort()}\"\npoll_seconds = 3600\n";
        async Task<bool> ShowsAsync(string pin) => (await _shed.RunAsync("mqtt")).Out.Contains(pin);
        await ReloadAsync(Wiring + gateway);
        await Wait.Until("it has read its board", () => ShowsAsync("valve"));

        await ReloadAsync(Wiring.Replace("valve", "pump") + gateway);

        await Wait.Until("it shows the pump", () => ShowsAsync("pump"));
    }

    [Fact]
    public async Task Reloads_at_once_all_get_an_answer()
    {
        _shed.Settings = FullSettings.Create();
        _shed.SaveSettings();

        var outcomes = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => _shed.RunAsync("reload")));

        Assert.All(outcomes, outcome => Assert.True(outcome.ExitCode == 0, outcome.Error));
        Assert.Equal(1, _shed.Starts);
    }

    private static async Task<bool> AnswersAsync(int port)
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        if (await Record.ExceptionAsync(() => socket.ConnectAsync(IPAddress.Loopback, port)) is not null)
        {
            return false;
        }

        await socket.SendAsync("GET / HTTP/1.1\r\nHost: shed\r\n\r\n"u8.ToArray());
        return await socket.ReceiveAsync(new byte[16]).WaitAsync(Wait.Patience) > 0;
    }

    /// <returns>What the node says has changed.</returns>
    private async Task<string> ReloadAsync(string settings)
    {
        _shed.Settings = settings;
        _shed.SaveSettings();
        return string.Join(' ', (await _shed.JsonAsync("reload")).Array("changed").Select(key => key.AsText()));
    }

    private async Task<List<string>> ConditionsAsync() =>
        [.. (await _shed.JsonAsync("status")).Array("health").Select(condition => condition.Text("code"))];

    private async Task<List<string>> CapabilitiesAsync()
    {
        var capabilities = await _shed.JsonAsync("capabilities", "--node", "shed");
        return [.. capabilities.AsArray().Select(capability => capability.Text("name"))];
    }

    /// <summary>A shed with its light on, its valve in a long pulse, a link and a subscriber.</summary>
    private sealed class Busy(TestNode study, TestNode shed, Link link, RunningCommand subscriber) : IAsyncDisposable
    {
        public static async Task<Busy> BeginAsync(TestNode study, TestNode shed)
        {
            await shed.JsonAsync("pin", "set", "light", "on");
            await shed.JsonAsync("pin", "pulse", "valve", "10m");
            var subscriber = shed.Begin(string.Empty, "subscribe", "test.*");
            await Wait.Until("it listens", () => subscriber.Error.Contains("Listening"));

            // Both ends may have dialled, and then one link gives way.
            await study.JsonAsync("send", "shed", "Busy?", "--wait");
            return new Busy(study, shed, shed.Get<LinkManager>().Find(study.Id)!, subscriber);
        }

        public async Task AssertUndisturbedAsync()
        {
            Assert.True(IsOn(await shed.JsonAsync("pin", "read", "light")));
            Assert.True(IsOn(await shed.JsonAsync("pin", "read", "valve")));
            await study.JsonAsync("publish", "test.after", "still here");
            await Wait.Until("the subscriber has heard it", () => subscriber.Out.Contains("still here"));
            Assert.Same(link, shed.Get<LinkManager>().Find(study.Id));
            Assert.Equal(1, shed.Starts);
        }

        public ValueTask DisposeAsync() => subscriber.DisposeAsync();

        private static bool IsOn(JsonNode pin) => pin.Flag("on");
    }
}
