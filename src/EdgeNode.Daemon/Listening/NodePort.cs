using System.Net;
using EdgeNode.Bus;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Discovery;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Daemon.Listening;

/// <summary>The node's TCP port, for anyone, and its Unix socket, for its operator. They share one server.</summary>
internal sealed class NodePort(
    Listeners listeners,
    NodeRoutes routes,
    OptionalParts optional,
    LocalApi api,
    StateFolder state,
    MeshSettings settingsAtStart,
    LocalNetwork network) : IHostedService
{
    private const UnixFileMode OwnerAndGroup =
        UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.GroupRead | UnixFileMode.GroupWrite;

    private WebServer? _server;
    private ApiSocket? _socket;

    /// <summary>Null while it listens nowhere.</summary>
    private IPEndPoint? _endpoint;

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        // This process holds the folder, so a socket there is a dead node's.
        File.Delete(state.Socket);
        _socket = ApiSocket.In(state.Path);

        var port = listeners.BindingAt(settingsAtStart.Listen, HandlePublicAsync);
        var socket = listeners.BindingAt(_socket.Endpoint, context => api.HandleAsync(context, Principal.Operator));
        _server = await listeners.OpenAsync(
            new ConnectionLimiter().Guard(port), api.Connections.Guard(socket with { ServesApi = true }));
        File.SetUnixFileMode(state.Socket, OwnerAndGroup);
        _endpoint = settingsAtStart.Listen;
        network.Port = _server.Port;
    }

    /// <summary>
    /// Listens on this address from now on. The connections and links that the port has taken stay open.
    /// </summary>
    /// <exception cref="EdgeNodeException">
    /// The address is taken, or is not this machine's. Then it listens where it did.
    /// </exception>
    public void MoveTo(IPEndPoint endpoint)
    {
        if (endpoint.Equals(_endpoint))
        {
            return;
        }

        var former = _endpoint;
        _endpoint = null;
        try
        {
            _server!.MoveTo(endpoint);
            _endpoint = endpoint;
            network.Port = _server.Port;
        }
        catch (EdgeNodeException) when (former is not null)
        {
            // The settings may have said 0 for the port that peers know.
            _server!.MoveTo(new IPEndPoint(former.Address, network.Port));
            _endpoint = former;
            throw;
        }
    }

    public async Task StopAsync(CancellationToken cancellationToken)
    {
        if (_server is not null)
        {
            await _server.DisposeAsync();
            File.Delete(state.Socket);
        }

        _socket?.Dispose();
    }

    /// <summary>Serves the routes for anyone, those of the optional parts included.</summary>
    public Task HandlePublicAsync(HttpContext context)
    {
        var part = optional.Running.FirstOrDefault(run => run.Serves(context.Request));
        var table = part?.Public ?? routes.Public;
        return table.HandleAsync(context);
    }
}
