using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Bus.Http;
using EdgeNode.Bus.Manifests;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;

namespace EdgeNode.Tests.Bus;

[Collection(nameof(ToolShed))]
public sealed class HttpDoorTests(ToolShed home) : IDisposable
{
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false, MaxResponseDrainSize = 0 });

    private Uri CallUrl => new(home.Shed.Url + SignedHttp.CallPath);

    public void Dispose() => _http.Dispose();

    [Fact]
    public async Task A_signed_call_gets_a_signed_reply()
    {
        var request = Sign(home.Laptop, "tool.water", """{"input":{"mark":"http","lat":51.5123456}}""");

        using var response = await _http.SendAsync(request.ToHttp(CallUrl));

        var body = StrictJson.ParseObject(await response.Content.ReadAsByteArrayAsync());
        string Header(string name) => response.Headers.GetValues(name).Single();
        Assert.Equal((request.RequestId, home.Shed.Id.ToString()), (Header(SignedHttp.RequestId), Header(SignedHttp.From)));
        Assert.True(SignedHttp.IsReplySigned(request.RequestId, home.Shed.Id, Header(SignedHttp.Timestamp), body, Header(SignedHttp.Signature)));
        Assert.Equal(51.5123, body.Object("output").Number("lat"));
    }

    [Fact]
    public async Task A_replayed_request_never_runs_twice_even_after_a_restart()
    {
        var request = Sign(home.Laptop, "tool.water", """{"input":{"mark":"replay"}}""");
        var copies = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => _http.SendAsync(request.ToHttp(CallUrl))));
        await RefusedAsync(400, ErrorCodes.BadRequest, "'request_id'", request);

        await home.Shed.StopAsync();
        await home.Shed.StartAsync();

        await RefusedAsync(410, ErrorCodes.Expired, "'timestamp'", request);
        Assert.Equal((1, 1), (copies.Count(copy => copy.IsSuccessStatusCode), home.Waterings("replay")));
        await Wait.Until("a new request is taken", async () => (await _http.SendAsync(Sign(home.Laptop, "ping").ToHttp(CallUrl))).IsSuccessStatusCode);
        await ToolShed.UntilServedAsync(home.Neighbour, home.Shed);
        await ToolShed.UntilServedAsync(home.Laptop, home.Shed);
    }

    [Fact]
    public async Task Those_without_the_right_are_refused_with_the_contract_s_code_and_status()
    {
        using var stranger = SigningKey.Generate();
        var token = (await home.Shed.JsonAsync("token", "tool.gate", "--for", "neighbour")).Object("object");

        await RefusedAsync(401, ErrorCodes.Unauthorized, "'from'", Sign(stranger, "ping"));
        await RefusedAsync(401, ErrorCodes.Unauthorized, "'token.holder'", Sign(stranger, "tool.gate", $$"""{"token":{{token.ToJsonString()}}}"""));
        await RefusedAsync(401, ErrorCodes.Unauthorized, "'capability'", Sign(home.Neighbour, "tool.water"));
        await RefusedAsync(401, ErrorCodes.Unauthorized, "'token.capability'", Sign(home.Neighbour, "tool.water", $$"""{"token":{{token.ToJsonString()}}}"""));
        await RefusedAsync(401, ErrorCodes.Unauthorized, "'community'", Sign(KeyOf(home.Laptop), "ping", community: stranger.Id));
        await RefusedAsync(400, ErrorCodes.BadRequest, "'to'", Sign(home.Laptop, "ping", $$"""{"to":"{{home.Neighbour.Id}}"}"""));
        await RefusedAsync(410, ErrorCodes.Expired, "'timestamp'", Sign(KeyOf(home.Laptop), "ping", minutesAgo: 3));
        await RefusedAsync(410, ErrorCodes.Expired, "'timestamp'", Sign(KeyOf(home.Laptop), "ping", minutesAgo: -3));
        await RefusedAsync(404, ErrorCodes.NotFound, "tool.none", Sign(home.Laptop, "tool.none"));
        await RefusedAsync(400, ErrorCodes.BadRequest, "'input.capability'", Sign(home.Laptop, "describe"));
    }

    [Fact]
    public async Task A_revoked_key_is_refused()
    {
        await using var thief = await new TestNode("thief").StartAsync();
        await home.InviteAsync(thief);
        Assert.True((await _http.SendAsync(Sign(thief, "ping").ToHttp(CallUrl))).IsSuccessStatusCode);

        await home.Laptop.JsonAsync("revoke", "thief");

        await Wait.Until("the shed knows", () => home.Shed.Get<Mesh.IMembership>().IsRevoked(thief.Id));
        await RefusedAsync(403, ErrorCodes.Revoked, "'from'", Sign(thief, "ping"));
        Assert.Equal(1, (await thief.RunAsync("call", "tool.weather", "--node", home.Shed.Id.ToString(), "--queue", "--ttl", "0.2", "--wait")).ExitCode);
    }

    [Theory]
    [InlineData(null, """{"input":{"mark":"tampered"}}""", 401, ErrorCodes.InvalidSignature, "'signature'")]
    [InlineData(null, """{"input":""", 400, ErrorCodes.BadRequest, "JSON")]
    [InlineData(null, """{"input":{},"input":{}}""", 400, ErrorCodes.BadRequest, "JSON")]
    [InlineData(SignedHttp.Signature, null, 401, ErrorCodes.InvalidSignature, SignedHttp.Signature)]
    [InlineData(SignedHttp.Timestamp, null, 400, ErrorCodes.BadRequest, SignedHttp.Timestamp)]
    public async Task A_request_that_was_changed_on_its_way_is_refused(string? lostHeader, string? body, int status, string code, string names)
    {
        var message = Sign(home.Laptop, "tool.water", """{"input":{"mark":"tampered!"}}""").ToHttp(CallUrl);
        message.Content = body is null ? message.Content : new StringContent(body);
        message.Headers.Remove(lostHeader ?? "none");

        await RefusedAsync(status, code, names, message);

        Assert.Equal(0, home.Waterings("tampered") + home.Waterings("tampered!"));
    }

    [Theory]
    [InlineData("done")]
    [InlineData("error")]
    [InlineData("hang up")]
    public async Task A_stream_is_incremental_and_has_one_signed_end(string ending)
    {
        var go = new TaskCompletionSource();
        using var registration = home.Shed.Get<CapabilityRegistry>().Register(
            new("experimental.count", Trust.Member) { StreamSchema = "{}", Timeout = TimeSpan.FromHours(1) }, async (call, cancel) =>
            {
                await call.EmitAsync("token", new JsonObject { ["text"] = "one\n\ndata: two" });
                await go.Task.WaitAsync(cancel);
                return ending == "done" ? new CallResult(null) : throw new EdgeNodeException(ErrorCodes.InternalError, "It broke.");
            });
        var request = Sign(home.Neighbour, "count");
        using var response = await _http.SendAsync(request.ToHttp(CallUrl), HttpCompletionOption.ResponseHeadersRead);
        using var reader = new StreamReader(await response.Content.ReadAsStreamAsync());
        var first = $"{await reader.ReadLineAsync()}\n{await reader.ReadLineAsync()}\n{await reader.ReadLineAsync()}\n";
        Assert.Equal("event: token\ndata: {\"text\":\"one\\n\\ndata: two\"}\n\n", first);
        if (ending == "hang up")
        {
            response.Dispose();
            await Wait.Until("the work is cancelled", () => registration.InFlight == 0);
            return;
        }

        go.SetResult();

        var rest = (await reader.ReadToEndAsync()).Split('\n');
        Assert.Equal([$"event: {ending}", rest[1], "", ""], rest);
        var end = StrictJson.ParseObject(rest[1]["data: ".Length..]);
        end.Remove("signature", out var signature);
        Assert.Equal(Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(first))), end.Text("frames_sha256"));
        Assert.True(SignedHttp.IsReplySigned(request.RequestId, home.Shed.Id, end.Text("timestamp"), end, signature.AsText()));
    }

    [Fact]
    public async Task The_manifest_shows_each_reader_what_it_may_use()
    {
        async Task<IEnumerable<string>> NamesAsync(TestNode? reader) => (await ManifestAsync(reader)).Array("capabilities").Select(offer => offer.Text("name"));

        Assert.Empty(await NamesAsync(null));
        Assert.Equal(["experimental.tool.weather"], (await NamesAsync(home.Neighbour)).Where(name => name.Contains("tool.", StringComparison.Ordinal)));
        Assert.Contains("experimental.tool.water", await NamesAsync(home.Laptop));
    }

    [Fact]
    public async Task Https_serves_calls_under_the_certificate_that_the_manifest_names()
    {
        var endpoint = (await ManifestAsync(null)).Array("endpoints").First(found => found.Text("transport") == "https");
        using var https = new HttpClient(new HttpClientHandler
        {
            UseProxy = false,
            ServerCertificateCustomValidationCallback = (_, certificate, _, _) =>
                Convert.ToHexStringLower(SHA256.HashData(certificate!.RawData)) == endpoint.Text("certificate_sha256"),
        });

        using var response = await https.SendAsync(Sign(home.Laptop, "ping").ToHttp(new Uri($"https://127.0.0.1:{endpoint.Integer("port")}{SignedHttp.CallPath}")));

        Assert.True(response.IsSuccessStatusCode);
    }

    private static SigningKey KeyOf(TestNode node) => node.Get<Identity>().Signing;

    private SignedRequest Sign(TestNode caller, string capability, string body = "{}") => Sign(KeyOf(caller), capability, body);

    /// <summary>Dated after the shed's last start, which forgets the ids of its second.</summary>
    private SignedRequest Sign(SigningKey key, string capability, string body = "{}", NodeId? community = null, int minutesAgo = 0) => SignedRequest.Create(
        key,
        community ?? home.Laptop.Get<CallerResolver>().Community!.Value,
        DateTimeOffset.UtcNow.AddMinutes(-minutesAgo).AddSeconds(home.Shed.Starts),
        CapabilityName.Expand(capability),
        CapabilityVersion.One,
        StrictJson.ParseObject(body));

    private async Task<JsonObject> ManifestAsync(TestNode? reader)
    {
        using var message = new HttpRequestMessage(HttpMethod.Get, home.Shed.Url + "/manifest");
        foreach (var (name, value) in reader is null ? [] : Sign(reader, HttpDoor.ManifestCapability).Headers())
        {
            message.Headers.Add(name, value);
        }

        using var response = await _http.SendAsync(message);
        var manifest = StrictJson.ParseObject(await response.Content.ReadAsByteArrayAsync());
        Assert.Equal(home.Shed.Id, NodeManifest.Verify(manifest, DateTimeOffset.UtcNow));
        return manifest;
    }

    private Task RefusedAsync(int status, string code, string names, SignedRequest request) => RefusedAsync(status, code, names, request.ToHttp(CallUrl));

    private async Task RefusedAsync(int status, string code, string names, HttpRequestMessage message)
    {
        using var response = await _http.SendAsync(message);
        var body = StrictJson.ParseObject(await response.Content.ReadAsByteArrayAsync());
        Assert.Equal((status, code), ((int)response.StatusCode, body.OptionalText("error")));
        Assert.Contains(names, body.Text("message"), StringComparison.Ordinal);
    }
}
