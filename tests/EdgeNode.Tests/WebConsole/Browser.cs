using System.Net;
using System.Security.Cryptography;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Daemon.WebConsole;

namespace EdgeNode.Tests.WebConsole;

internal sealed record Answer(HttpStatusCode Status, string Text, IReadOnlyDictionary<string, string> Headers)
{
    public JsonNode Json => JsonNode.Parse(Text)!;
}

/// <summary>Sends what the console's script sends, and keeps the session as a browser does.</summary>
internal sealed class Browser : IDisposable
{
    private readonly HttpClient _http;

    public Browser(string url)
    {
        var handler = new HttpClientHandler
        {
            UseProxy = false,
            ServerCertificateCustomValidationCallback = (_, certificate, _, _) =>
            {
                Fingerprint = Convert.ToHexStringLower(SHA256.HashData(certificate!.RawData));
                return true;
            },
        };
        _http = new HttpClient(handler) { BaseAddress = new Uri(url), Timeout = Wait.Patience };
    }

    public string? Fingerprint { get; private set; }

    public string Token { get; set; } = "-";

    public static string TokenIn(string link) => link.Split("#link=")[1];

    public Task<Answer> OpenAsync(string link) => SignInAsync("link", TokenIn(link));

    public async Task<Answer> SignInAsync(string kind, string proof)
    {
        var answer = await SendAsync("POST", "/session", new JsonObject { [kind] = proof }.ToJsonString());
        Token = answer.Json.OptionalText("token") ?? Token;
        return answer;
    }

    public async Task<bool> IsInAsync() => (await SendAsync("GET", "/v1/status")).Status == HttpStatusCode.OK;

    /// <param name="header">Replaces a header, or with no value removes it.</param>
    public async Task<Answer> SendAsync(string method, string path, string? body = null, (string Name, string? Value)? header = null)
    {
        using var response = await BeginAsync(method, path, body, header);
        return new Answer(
            response.StatusCode, await response.Content.ReadAsStringAsync(), response.Headers.ToDictionary(pair => pair.Key, pair => string.Join(',', pair.Value)));
    }

    public Task<HttpResponseMessage> BeginAsync(string method, string path, string? body = null, (string Name, string? Value)? header = null)
    {
        var request = new HttpRequestMessage(new HttpMethod(method), path) { Content = body is null ? null : new StringContent(body) };
        request.Headers.Add(BrowserRules.Header, Token);
        if (header is var (name, value))
        {
            request.Headers.Remove(name);
            _ = value is not null && request.Headers.TryAddWithoutValidation(name, value);
        }

        return _http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
    }

    public void Dispose() => _http.Dispose();
}
