using System.Net;
using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Bus.Manifests;
using EdgeNode.Bus.Serving;
using EdgeNode.Core.Health;
using EdgeNode.Daemon.Bus;

namespace EdgeNode.Tests.Bus;

public sealed class BusReloadTests
{
    [Fact]
    public async Task The_https_listener_comes_moves_and_goes_and_outlives_a_new_rate()
    {
        await using var node = await new TestNode("shed").StartAsync();
        var first = Loopback.FreePort();
        var second = Loopback.FreePort();

        await ReloadAsync(node, Https(first));
        var listener = node.Get<HttpsListener>();
        Assert.Equal(HttpStatusCode.OK, await GetAsync(first, "/manifest"));

        await ReloadAsync(node, $"{Https(first)}\ncalls_per_second = 1");
        Assert.Same(listener, node.Get<HttpsListener>());
        var refusal = await Assert.ThrowsAsync<BusException>(() => PingOftenAsGuestAsync(node));
        Assert.Contains("1 times a second", refusal.Message, StringComparison.Ordinal);

        await ReloadAsync(node, Https(second));
        Assert.Equal(HttpStatusCode.OK, await GetAsync(second, "/manifest"));
        Assert.Equal(second, node.Get<NodeManifest>().Https?.Port);
        await Assert.ThrowsAsync<HttpRequestException>(() => GetAsync(first, "/manifest"));
        await PingOftenAsGuestAsync(node);

        await ReloadAsync(node, "");
        Assert.Null(node.Get<NodeManifest>().Https);
        await Assert.ThrowsAsync<HttpRequestException>(() => GetAsync(second, "/manifest"));
        Assert.Equal(1, node.Starts);
    }

    [Fact]
    public async Task Https_serves_the_routes_of_a_bridge_too()
    {
        var port = Loopback.FreePort();
        var settings = $"{Https(port)}\n[mesh_transport]\nenabled = true\ndiscovery_port = 0";
        await using var node = await new TestNode("shed", settings).StartAsync();

        Assert.Equal(HttpStatusCode.OK, await GetAsync(port, "/capabilities"));
    }

    [Fact]
    public async Task Correcting_the_https_settings_ends_the_warning()
    {
        using var folder = new TempFolder();
        var port = Loopback.FreePort();
        var missing = $"{Https(port)}\nhttps_certificate = \"{folder["chain.pem"]}\"\nhttps_key = \"{folder["key.pem"]}\"";
        await using var node = await new TestNode("shed", missing).StartAsync();
        Assert.True(node.Get<HealthBoard>().Has("https_unavailable"));

        await ReloadAsync(node, Https(port));

        Assert.False(node.Get<HealthBoard>().Has("https_unavailable"));
        Assert.Equal(HttpStatusCode.OK, await GetAsync(port, "/manifest"));
    }

    [Fact]
    public async Task A_reload_adds_a_tool_finds_one_that_was_installed_and_takes_it_away()
    {
        using var folder = new TempFolder();
        await using var node = await new TestNode("shed").StartAsync();

        await ReloadAsync(node, $"[tools.cat]\ncommand = [\"{folder["cat"]}\"]");
        await node.RunAsync("call", "tool.cat").SaysAsync("No node offers tool.cat");

        File.CreateSymbolicLink(folder["cat"], "/bin/cat");
        await ReloadAsync(node, node.Settings);
        var answer = await node.JsonAsync("call", "tool.cat", """{"n":1}""");
        Assert.True(JsonNode.DeepEquals(new JsonObject { ["n"] = 1 }, answer["output"]));

        await ReloadAsync(node, "");
        await node.RunAsync("call", "tool.cat").SaysAsync("No node offers tool.cat");
    }

    private static string Https(int port) => $"[bus]\nhttps_listen = \"127.0.0.1:{port}\"";

    private static async Task ReloadAsync(TestNode node, string settings)
    {
        node.Settings = settings;
        node.SaveSettings();
        var outcome = await node.RunAsync("reload");
        Assert.True(outcome.ExitCode == 0, outcome.Error);
    }

    private static Task PingOftenAsGuestAsync(TestNode node)
    {
        var guest = Caller.Guest("test", ["ping"]);
        var ping = new CallRequest("experimental.ping", []);
        return Task.WhenAll(Enumerable.Range(0, 50).Select(_ => node.Get<Dispatcher>().ServeAsync(guest, ping)));
    }

    private static async Task<HttpStatusCode> GetAsync(int port, string path)
    {
        using var https = new HttpClient(new HttpClientHandler
        {
            UseProxy = false,
            ServerCertificateCustomValidationCallback = (_, certificate, _, _) => certificate is not null,
        });
        using var response = await https.GetAsync(new Uri($"https://127.0.0.1:{port}{path}"));
        return response.StatusCode;
    }
}
