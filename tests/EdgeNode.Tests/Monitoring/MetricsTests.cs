using System.Net;
using System.Net.Sockets;
using EdgeNode.Core.Health;

namespace EdgeNode.Tests.Monitoring;

public sealed class MetricsTests : IDisposable
{
    private readonly int _port = Loopback.FreePort();
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false });

    private string Settings => $"[metrics]\nlisten = \"127.0.0.1:{_port}\"";

    public void Dispose() => _http.Dispose();

    [Fact]
    public async Task The_listener_serves_numbers_and_health_and_nothing_else()
    {
        await using var node = await new TestNode("a \\\"b\\\" \\\\c", Settings).StartAsync();
        await Wait.Until("it listens", ListensAsync);
        node.Get<Metrics>().Counter("pumps_total", "Pumps.").Add(3);
        node.Get<HealthBoard>().Set("pump_slow", Severity.Warning, "A private name.", "Wait.");

        var text = await _http.GetStringAsync(Url("/metrics"));
        Assert.Contains("# TYPE edgenode_pumps_total counter\nedgenode_pumps_total 3\n", text);
        Assert.Contains("edgenode_health_condition{code=\"pump_slow\",severity=\"warning\"} 1\n", text);
        Assert.Contains("name=\"a \\\"b\\\" \\\\c\"", text);
        Assert.Contains("\"status\":\"warning\"", await _http.GetStringAsync(Url("/health")));

        node.Get<HealthBoard>().Set("pump_slow", Severity.Error, "A private name.", "Come.");
        var failing = await _http.GetAsync(Url("/health"));
        Assert.Equal(HttpStatusCode.ServiceUnavailable, failing.StatusCode);
        Assert.DoesNotContain("private", text + await failing.Content.ReadAsStringAsync());
        Assert.Equal(HttpStatusCode.NotFound, (await _http.GetAsync(Url("/v1/status"))).StatusCode);
        Assert.Equal(HttpStatusCode.NotFound, (await _http.GetAsync($"{node.Url}/metrics")).StatusCode);
        Assert.Equal(HttpStatusCode.Unauthorized, (await _http.SendAsync(new(HttpMethod.Get, Url("/metrics")) { Headers = { Host = "page.example" } })).StatusCode);
        Assert.Contains("edgenode_pumps_total 3\n", (await node.RunAsync("metrics")).Text);
    }

    [Fact]
    public async Task A_taken_port_is_a_warning_until_it_is_free()
    {
        using var squatter = new TcpListener(IPAddress.Loopback, _port);
        squatter.Start();
        await using var node = await new TestNode("shed", Settings).StartAsync();
        await Wait.Until("it warns", () => node.Get<HealthBoard>().Has("metrics_cannot_listen"));

        squatter.Stop();
        await Wait.Until("the warning ends", () => !node.Get<HealthBoard>().Has("metrics_cannot_listen"));
        Assert.True(await ListensAsync());
    }

    private string Url(string path) => $"http://127.0.0.1:{_port}{path}";

    private async Task<bool> ListensAsync() => await Record.ExceptionAsync(() => _http.GetAsync(Url("/health"))) is null;
}
