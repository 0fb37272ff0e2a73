using System.Net;
using EdgeNode.Core;
using EdgeNode.Core.Health;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Services.Ai;

/// <summary>Opens <c>[ai] listen</c>. When the port is taken, the node says so and carries on.</summary>
internal sealed class OpenAiListener(
    IPEndPoint address, OpenAiEndpoint endpoint, OpenHttpPort openPort, HealthBoard health) : IHostedService
{
    private const string Unavailable = "ai_endpoint_unavailable";

    private IAsyncDisposable? _port;

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        try
        {
            _port = await openPort(address, endpoint.HandleAsync);
        }
        catch (EdgeNodeException e)
        {
            health.Set(
                Unavailable,
                Severity.Warning,
                $"The OpenAI endpoint is off. {e.Message}",
                "Correct [ai] listen, and run `edgenode reload`.");
        }
    }

    public async Task StopAsync(CancellationToken cancellationToken)
    {
        health.Clear(Unavailable);
        if (_port is not null)
        {
            await _port.DisposeAsync();
        }
    }
}
