using EdgeNode.Core.Health;
using EdgeNode.Daemon.Listening;
using EdgeNode.Services.Ai;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Daemon.Ai;

/// <summary>Opens <c>[ai] listen</c>. When the port is taken, the node says so and carries on.</summary>
internal sealed class OpenAiListener(AiSettings settings, OpenAiEndpoint endpoint, Listeners listeners, HealthBoard health) : IHostedService
{
    private WebServer? _server;

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        try
        {
            _server = await listeners.OpenAsync(settings.Listen!, endpoint.HandleAsync);
        }
        catch (EdgeNodeException e)
        {
            health.Set("ai_endpoint_unavailable", Severity.Warning, $"The OpenAI endpoint is off. {e.Message}", "Correct [ai] listen, and restart the node.");
        }
    }

    public Task StopAsync(CancellationToken cancellationToken) => _server?.DisposeAsync().AsTask() ?? Task.CompletedTask;
}
