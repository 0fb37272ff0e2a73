using System.Net;
using EdgeNode.Core.Json;
using EdgeNode.Daemon.WebConsole;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Tests.WebConsole;

public sealed class LoopbackConsoleTests : IAsyncLifetime, IDisposable
{
    private readonly int _port = Loopback.FreePort();
    private readonly TestNode _node;
    private readonly Browser _browser;

    public LoopbackConsoleTests()
    {
        _node = new TestNode("laptop", $"[console]\nport = {_port}\nhosts = [\"laptop.home.arpa\"]");
        _browser = new Browser($"http://127.0.0.1:{_port}");
    }

    public Task InitializeAsync() => _node.StartAsync();

    public Task DisposeAsync() => _node.DisposeAsync().AsTask();

    public void Dispose() => _browser.Dispose();

    [Fact]
    public async Task A_link_lets_one_browser_in_and_that_outlasts_a_restart()
    {
        var link = await LinkAsync();
        Assert.Equal("signed_out", (await _browser.SendAsync("GET", "/v1/status")).Json.Text("error"));
        await _browser.OpenAsync(link);
        Assert.True(await _browser.IsInAsync());

        using var second = new Browser(link);
        Assert.Contains("has been used", (await second.OpenAsync(link)).Text);
        Assert.False(await second.IsInAsync());

        await _node.StopAsync();
        await _node.StartAsync();
        Assert.True(await _browser.IsInAsync());
        Assert.DoesNotContain(_browser.Token, _node.Log);

        await _browser.SendAsync("DELETE", "/session");
        Assert.False(await _browser.IsInAsync());
    }

    [Fact]
    public async Task Signing_everyone_out_cuts_open_streams_and_voids_unused_links()
    {
        await _browser.OpenAsync(await LinkAsync());
        var unused = await LinkAsync();
        using var stream = await _browser.BeginAsync("GET", "/v1/mail/inbox?follow=true");

        Assert.Equal(1, (await _node.JsonAsync("console", "--sign-out")).Integer("ended"));
        await Assert.ThrowsAsync<HttpRequestException>(() => stream.Content.ReadAsStringAsync().WaitAsync(Wait.Patience));
        await _browser.OpenAsync(unused);
        Assert.False(await _browser.IsInAsync());
    }

    [Fact]
    public async Task Other_sites_get_nothing_from_a_browser_that_is_signed_in()
    {
        await _browser.OpenAsync(await LinkAsync());
        (string, string?)[] foreign =
        [
            ("Origin", "https://elsewhere.example"), ("Origin", "null"), ("Origin", $"http://127.0.0.1:{_port + 1}"), ("Sec-Fetch-Site", "same-site"),
            ("Host", $"rebound.example:{_port}"), ("Host", "localhost.rebound.example"), (BrowserRules.Header, null),
        ];
        foreach (var header in foreign)
        {
            var answer = await _browser.SendAsync("POST", "/v1/pair/open", "{}", header);
            Assert.Equal(HttpStatusCode.Unauthorized, answer.Status);
            Assert.DoesNotContain("Access-Control-Allow-Origin", answer.Headers.Keys);
        }

        Assert.Null((await _node.JsonAsync("status"))["pairing"]);
        foreach (var host in new[] { "localhost:8080", "[::1]:6778", "Laptop.home.arpa." })
        {
            Assert.Equal(HttpStatusCode.OK, (await _browser.SendAsync("GET", "/v1/status", null, ("Host", host))).Status);
        }
    }

    [Fact]
    public async Task Pages_come_with_a_strict_policy_and_bad_requests_with_a_cause()
    {
        var page = await _browser.SendAsync("GET", "/");
        Assert.Contains("app.js", page.Text);
        Assert.StartsWith("default-src 'none'", page.Headers["Content-Security-Policy"]);
        Assert.DoesNotContain("unsafe", page.Headers["Content-Security-Policy"]);
        Assert.Equal(HttpStatusCode.NotFound, (await _browser.SendAsync("GET", "/..%2fkeys/node.key")).Status);
        foreach (var body in new[] { "{}", "[", """{"link":7}""", $$"""{"code":"{{new string('A', 2000)}}"}""" })
        {
            Assert.Equal(HttpStatusCode.BadRequest, (await _browser.SendAsync("POST", "/session", body)).Status);
        }
    }

    [Fact]
    public async Task Nothing_listens_until_a_link_is_asked_for()
    {
        await using var idle = await new TestNode("shed").StartAsync();
        Assert.Equal("""{"url":null,"lan_url":null}""", (await idle.JsonAsync("status"))["console"]!.ToJsonString());

        idle.Settings = "console.enabled = false";
        await idle.StopAsync();
        await idle.StartAsync();
        Assert.Contains("switched off", (await idle.RunAsync("console")).Error);
    }

    [Fact]
    public void A_link_expires()
    {
        var time = new FakeTimeProvider();
        var links = new OneTimeLinks(time);
        var old = links.Make();
        time.Advance(OneTimeLinks.Life);
        Assert.Equal((false, true), (links.TryUse(old), links.TryUse(links.Make())));
    }

    [Fact]
    public void The_whole_console_is_under_150_KB()
    {
        var binary = typeof(WebFiles).Assembly;
        var size = binary.GetManifestResourceNames().Where(name => name.StartsWith("console/", StringComparison.Ordinal))
            .Sum(name => binary.GetManifestResourceStream(name)!.Length);
        Assert.InRange(size, 10_000, 150_000);
    }

    private async Task<string> LinkAsync() => (await _node.JsonAsync("console")).Text("url");
}
