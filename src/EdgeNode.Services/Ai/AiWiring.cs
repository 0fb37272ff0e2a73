using System.Net;
using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Core.Lifetime;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Services.Ai;

/// <summary>The host's way to serve HTTP on a further address.</summary>
/// <returns>Dispose it to close the port.</returns>
/// <exception cref="EdgeNodeException">The address is taken, or is not this machine's.</exception>
public delegate Task<IAsyncDisposable> OpenHttpPort(IPEndPoint address, RequestDelegate handle);

public static class AiWiring
{
    /// <summary>Offers the models of the server at <see cref="AiSettings.Url"/>, which must be set.</summary>
    public static IServiceCollection AddModelServer(this IServiceCollection services, AiSettings settings) => services
        .AddSingleton(settings)
        .AddSingleton<AiService>()
        .AddPhase(ServicePhases.ModelServer);

    /// <summary>Serves the mesh's models in OpenAI's dialect. It needs an <see cref="OpenHttpPort"/>.</summary>
    public static IServiceCollection AddOpenAiEndpoint(this IServiceCollection services, IPEndPoint address) => services
        .AddSingleton<OpenAiEndpoint>()
        .AddSingleton(provider => new OpenAiListener(
            address, provider.Get<OpenAiEndpoint>(), provider.Get<OpenHttpPort>(), provider.Get<HealthBoard>()))
        .AddPhase(ServicePhases.OpenAiEndpoint);
}
