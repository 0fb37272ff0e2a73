using System.Net;
using System.Net.Http.Json;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Daemon.Server;
using EdgeNode.Tests.WebConsole;

namespace EdgeNode.Tests.Overload;

public sealed class ApiLimitTests : BusyApi
{
    [Fact]
    public async Task Followers_leave_connections_for_other_commands()
    {
        await OpenUnreadAsync(Follow, ApiLimits.Followers);

        var refused = await Node.RunAsync("inbox", "--follow");

        Assert.Equal(1, refused.ExitCode);
        Assert.Contains("256 connections at once, 224 of them followers", refused.Error);
        Assert.Equal("delivered", (await Node.JsonAsync("send", "shed", "Still there?", "--wait")).Text("state"));
        Assert.Single((await Node.JsonAsync("inbox")).AsArray());
    }

    [Fact]
    public async Task Past_the_limit_of_connections_the_socket_and_the_console_refuse_by_name_and_status_answers()
    {
        using var browser = new Browser($"http://127.0.0.1:{ConsolePort}");
        await browser.OpenAsync((await Node.JsonAsync("console")).Text("url"));
        for (var opened = 0; opened < 150; opened++)
        {
            Hold(await browser.BeginAsync("GET", Follow));
        }

        // These stand for calls that take long.
        using var others = new Pool.Share(Budget.Connections, new());
        others.Set(ApiLimits.Connections - 150);

        var inBrowser = await browser.SendAsync("GET", "/v1/peers");
        Assert.Equal(HttpStatusCode.TooManyRequests, inBrowser.Status);
        Assert.Contains("256 connections", inBrowser.Json.Text("message"));
        Assert.Contains("256 connections", (await Node.RunAsync("peers")).Error);
        Assert.Equal("shed", (await Node.JsonAsync("status")).Text("name"));
    }

    [Fact]
    public async Task Connections_that_say_nothing_do_not_lock_the_socket()
    {
        for (var opened = 0; opened < 400; opened++)
        {
            Connect();
        }

        Assert.Equal("delivered", (await Node.JsonAsync("send", "shed", "Still there?", "--wait")).Text("state"));
    }

    [Fact]
    public async Task Many_large_bodies_are_each_taken_or_refused_by_name()
    {
        var mail = Mail(3900, 1000).ToJsonString();
        async Task<string> SendAsync(BareCaller caller) =>
            await (await caller.SendAsync("POST", "/v1/mail/send", mail)).ReadAnswerAsync();

        var answers = await Task.WhenAll(Enumerable.Range(0, 12).Select(_ => SendAsync(Connect())).ToList());

        var taken = answers.ToLookup(answer => answer.StartsWith("HTTP/1.1 200", StringComparison.Ordinal));
        Assert.NotEmpty(taken[true]);
        Assert.All(taken[false], answer => Assert.Matches("(?s)^HTTP/1.1 429.*capacity_exceeded.*16 MiB", answer));
        await UntilNothingIsHeldAsync();
    }

    [Theory]
    [InlineData(3_000_000, 'x')]
    [InlineData(100_000, ',')]
    public async Task A_body_with_no_room_for_its_bytes_or_its_values_is_refused_and_a_small_one_is_not(int length, char filling)
    {
        using var others = new Pool.Share(Budget.Bodies, new());
        others.Set(ApiLimits.MostForOne);

        var caller = await Connect().SendAsync("POST", "/v1/mail/send", $$"""{"to":"{{new string(filling, length)}}"}""");

        await DeliverAsync(1, 100_000);
        Assert.Matches("(?s)^HTTP/1.1 429.*capacity_exceeded.*16 MiB", await caller.ReadAnswerAsync());
    }

    [Fact]
    public async Task A_body_that_stops_arriving_makes_way_and_is_told_why()
    {
        var stalled = await Connect().SendAsync("POST", "/v1/mail/send", "{", length: Limits.HttpBodyBytes);
        await Wait.Until("the body has stalled", () => Budget.Bodies.Stalled > 0);

        await DeliverAsync(3900, 1000);

        Assert.Matches("(?s)^HTTP/1.1 429.*had stopped reading or sending", await stalled.ReadAnswerAsync());
    }

    [Fact]
    public async Task A_caller_that_sends_all_of_a_body_over_the_limit_reads_the_refusal()
    {
        var caller = await Connect().SendAsync("POST", "/v1/mail/send", new string(' ', Limits.HttpBodyBytes + 1));

        Assert.Matches($"(?s)^HTTP/1.1 400.*limit of {Limits.HttpBodyBytes} bytes", await caller.ReadAnswerAsync());
    }

    [Fact]
    public async Task A_body_of_no_stated_length_is_held_to_the_same_limit()
    {
        using var sent = await Client.SendAsync(HttpMethod.Post, "/v1/mail/send", JsonContent.Create(Mail(100, 1000)));

        var refusal = await Assert.ThrowsAsync<EdgeNodeException>(
            () => Client.SendAsync(HttpMethod.Post, "/v1/mail/send", JsonContent.Create(Mail(4096, 1030))));

        Assert.Contains($"limit of {Limits.HttpBodyBytes} bytes", refusal.Message);
    }

    [Theory]
    [InlineData("/v1/mail/send")]
    [InlineData("/v1/files/add")]
    [InlineData("/v1/backup")]
    [InlineData("/v1/restore")]
    public async Task Hanging_up_in_the_middle_of_a_body_frees_what_it_held(string path)
    {
        await Connect().SendAsync("POST", path, "{", length: 100_000);
        await Wait.Until("the body is awaited", () => Budget.Bodies.Used > 0);

        HangUpAll();

        await UntilNothingIsHeldAsync();
    }
}
