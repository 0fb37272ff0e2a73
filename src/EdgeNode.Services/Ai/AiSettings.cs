using System.Net;
using EdgeNode.Core.Settings;

namespace EdgeNode.Services.Ai;

/// <summary>The <c>[ai]</c> section.</summary>
public sealed record AiSettings
{
    private const int DefaultSeconds = 120;
    private const int DefaultConcurrent = 4;

    /// <summary>The OpenAI-compatible server whose models this node offers.</summary>
    public Uri? Url { get; init; }

    public string? ApiKey { get; init; }

    /// <summary>The chat models to offer, the default first. When empty they are discovered.</summary>
    public IReadOnlyList<string> ChatModels { get; init; } = [];

    public IReadOnlyList<string> EmbeddingModels { get; init; } = [];

    /// <summary>The longest that the server may stay silent in a call.</summary>
    public TimeSpan Silence { get; init; } = TimeSpan.FromSeconds(DefaultSeconds);

    public int MaxConcurrent { get; init; } = DefaultConcurrent;

    /// <summary>Where programs on this machine reach the mesh's models.</summary>
    public IPEndPoint? Listen { get; init; }

    public static AiSettings Read(SettingsTable ai)
    {
        var settings = new AiSettings
        {
            Url = ai.OptionalUrl("url", "http", "https"),
            ApiKey = ai.Secret("api_key")?.Trim(),
            ChatModels = ai.Texts("chat_models"),
            EmbeddingModels = ai.Texts("embedding_models"),
            Silence = TimeSpan.FromSeconds(ai.Number("timeout_seconds", DefaultSeconds, 0.1, 900)),
            MaxConcurrent = ai.Integer("max_concurrent", DefaultConcurrent, 1, 256),
            Listen = ai.Endpoint("listen", null),
        };
        if (settings.Listen is { } listen && !IPAddress.IsLoopback(listen.Address))
        {
            ai.Reject("listen", "must be a loopback address, like \"127.0.0.1:6782\": the endpoint asks for no key.");
        }

        if (settings.ApiKey?.Any(c => c is < '!' or > '~') == true)
        {
            ai.Reject("api_key", "must be ASCII without spaces.");
        }

        return settings;
    }
}
