using EdgeNode.Daemon.Listening;
using EdgeNode.Services;
using EdgeNode.Services.Ai;

namespace EdgeNode.Daemon.Ai;

/// <summary>Offering a model server's models, and using the mesh's.</summary>
internal sealed class AiFeature : Feature
{
    private static readonly string[] ServerKeys =
        ["ai.url", "ai.api_key", "ai.chat_models", "ai.embedding_models", "ai.timeout_seconds", "ai.max_concurrent"];

    public override void Configure(NodeSetup setup)
    {
        var settings = AiSettings.Read(setup.Settings.Section("ai"));
        setup.Services
            .AddSingleton<AiRoutes>()
            .AddSingleton(provider => PortsOf(provider.Get<Listeners>()));
        if (settings.Url is not null)
        {
            setup.Add(new OptionalPart(
                ServicePhases.ModelServer, ServerKeys, services => services.AddModelServer(settings)));
        }

        if (settings.Listen is { } address)
        {
            var endpoint = new OptionalPart(
                ServicePhases.OpenAiEndpoint, ["ai.listen"], services => services.AddOpenAiEndpoint(address));
            setup.Add(endpoint with { RetriedWhile = ["ai_endpoint_unavailable"] });
        }
    }

    public override void Map(NodeRoutes routes) => routes.Get<AiRoutes>().Map(routes.Api);

    private static OpenHttpPort PortsOf(Listeners listeners) =>
        async (address, handle) => await listeners.OpenAsync(address, handle);
}
