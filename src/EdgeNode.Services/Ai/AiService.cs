using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Json;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Services.Ai;

/// <summary>Makes this a full node: it offers its model server's models for as long as the server has them.</summary>
public sealed class AiService(AiSettings settings, CapabilityRegistry registry, HealthBoard health, TimeProvider time, Random random, ILogger<AiService> log)
    : LoopService(time, log)
{
    public const string Unavailable = "ai_unavailable";

    private static readonly TimeSpan CheckEvery = TimeSpan.FromSeconds(15);

    private readonly ModelServer _server = new(settings, time);
    private readonly Signal _suspect = new();
    private readonly Dictionary<string, (string[] Models, Registration Registration)> _offered = [];

    /// <summary>The loop's end withdraws the models.</summary>
    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await base.StopAsync(cancellationToken);
        health.Clear(Unavailable);
    }

    public override void Dispose()
    {
        base.Dispose();
        _server.Dispose();
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        var discovery = new ModelDiscovery(_server, settings);
        var retry = new Backoff(TimeSpan.FromSeconds(0.5), CheckEvery, random);
        try
        {
            while (true)
            {
                var serving = await RefreshAsync(discovery, stop);
                if (serving)
                {
                    retry.Reset();
                }

                await _suspect.WaitAsync(serving ? CheckEvery : retry.Next(), Time, stop);
            }
        }
        finally
        {
            Offer([], []);
        }
    }

    private async Task<bool> RefreshAsync(ModelDiscovery discovery, CancellationToken stop)
    {
        try
        {
            var (chat, embedding) = await discovery.FindAsync(stop);
            Offer(chat, embedding);
            var absent = settings.ChatModels.Concat(settings.EmbeddingModels)
                .FirstOrDefault(name => ModelDiscovery.Resolve(name.Trim(), [.. chat, .. embedding]) is null);
            if (absent is null && _offered.Count > 0)
            {
                health.Clear(Unavailable);
            }
            else
            {
                health.Set(
                    Unavailable,
                    Severity.Warning,
                    $"The model server at {_server.Url} has no model {(absent is null ? "to offer" : $"called '{absent}'")}.",
                    "Give it one (for Ollama, `ollama pull`), or name its models in [ai] chat_models and embedding_models.");
            }
        }
        catch (EdgeNodeException e)
        {
            Offer([], []);
            health.Set(Unavailable, Severity.Warning, $"No models are offered from {_server.Url}. {e.Message}", "Start the server, or correct [ai] url.");
        }

        return _offered.Count > 0;
    }

    private void Offer(string[] chat, string[] embedding)
    {
        Offer(AiCapabilities.Chat, chat, (model, call, cancel) => new Generation(call, chat: true).RunAsync(_server, model, cancel));
        Offer(AiCapabilities.Complete, chat, (model, call, cancel) => new Generation(call, chat: false).RunAsync(_server, model, cancel));
        Offer(
            AiCapabilities.Embed with { Timeout = settings.Silence * 4 }, embedding, (model, call, cancel) => Embeddings.RunAsync(_server, model, call, cancel));
    }

    /// <summary>The new offer goes up before the old comes down, so that no call falls between them.</summary>
    private void Offer(CapabilityDescriptor descriptor, string[] models, Func<string, Call, CancellationToken, Task<CallResult>> serve)
    {
        var old = _offered.GetValueOrDefault(descriptor.Name);
        if (models.SequenceEqual(old.Models ?? []))
        {
            return;
        }

        _offered.Remove(descriptor.Name);
        if (models.Length > 0)
        {
            var offered = new JsonObject { ["model"] = models[0], ["models"] = models.ToJsonArray() };
            _offered[descriptor.Name] = (models, registry.Register(descriptor with { Params = offered, MaxConcurrent = settings.MaxConcurrent }, ServeAsync));
        }

        old.Registration?.Dispose();

        async Task<CallResult> ServeAsync(Call call, CancellationToken cancel)
        {
            try
            {
                return await serve(call.Params["model"].AsText() ?? models[0], call, cancel);
            }
            catch (EdgeNodeException e) when (e.Code != ErrorCodes.BadRequest)
            {
                _suspect.Set();
                throw;
            }
        }
    }
}
