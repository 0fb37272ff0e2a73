using EdgeNode.Core.Text;
using EdgeNode.Nexus;
using EdgeNode.Nexus.Agents;
using EdgeNode.Nexus.Discovery;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Rooms;

namespace EdgeNode.Daemon.Nexus;

internal sealed class AgentRoutes(OptionalParts optional)
{
    public void Map(ApiRoutes api)
    {
        api.Serve(NexusApi.Status, (_, call) => Describe(optional.Agent(call)));
        api.Serve(NexusApi.Peers, ListPeers);
        api.Serve(NexusApi.Connect, ConnectAsync);
        api.Serve(NexusApi.Forget, ForgetAsync);
        api.Serve(NexusApi.Ping, PingAsync);
        api.Serve(NexusApi.SendDirect, SendDirectAsync);
        api.Serve(NexusApi.Inbox, ReadInbox);
        api.Serve(NexusApi.Invoke, InvokeAsync);
    }

    /// <returns>Null while rooms are off.</returns>
    public NexusStatus? Status() => optional.Find<NexusNode>() is { } node ? Describe(node) : null;

    private static NexusStatus Describe(NexusNode node) => new()
    {
        Id = node.Host.Id.ToString(),
        Role = Words.Of(node.Settings.Role),
        Addresses = [.. node.Host.Addresses.Select(address => address.ToString())],
        Connected = node.ConnectedAgents,
        Rooms = [.. node.Rooms.All.Select(room => room.Id)],
        Capabilities = node.Agents.Self.Capabilities,
        Profile = node.Agents.Self.Profile?.ToString(),
    };

    private static AgentInfo Describe(NexusNode node, PeerId? id, PeerCandidate? candidate)
    {
        var agent = id is null ? null : node.Agents.Find(id);
        var connection = id is null ? null : node.Host.Find(id);
        var identified = connection is null ? null : node.IdentityOf(connection);
        var address = connection is { Dialled: true } ? connection.Remote : candidate?.Address ?? connection?.Remote;
        return new AgentInfo
        {
            Id = id?.ToString(),
            Name = agent?.Name,
            Connected = connection is not null,
            Address = address?.ToString(),
            Source = candidate is null ? null : Words.Of(candidate.Source),
            Client = identified?.Agent ?? agent?.Client,
            Capabilities = agent?.Capabilities ?? [],
            Profile = agent?.Profile?.ToString(),
            LastFailure = candidate?.Problem,
            NextAttemptSeconds = candidate?.RetryIn is { } wait ? WholeSeconds(wait) : null,
        };
    }

    private static long WholeSeconds(TimeSpan wait) => Math.Max(0, (long)Math.Ceiling(wait.TotalSeconds));

    private static DirectMessageInfo Describe(NexusNode node, DirectMessage message) => new()
    {
        Id = message.Id,
        Sender = message.Sender.ToString(),
        Name = node.Agents.NameOf(message.Sender),
        Content = message.Content,
        Format = message.Format,
        Timestamp = message.Timestamp,
    };

    /// <summary>Those connected, then those being dialled, then those only heard of in a room.</summary>
    private IReadOnlyList<AgentInfo> ListPeers(Nothing request, ApiCall call)
    {
        var node = optional.Agent(call);
        var candidates = node.Peers.Candidates;
        var known = node.Host.Connections.Select(connection => connection.Peer)
            .Union(candidates.Select(candidate => candidate.Id).OfType<PeerId>())
            .Union(node.Agents.All.Select(agent => agent.Id));
        var unanswered = candidates.Where(candidate => candidate.Id is null);
        return
        [
            .. known.Select(id => Describe(node, id, candidates.FirstOrDefault(candidate => candidate.Id == id))),
            .. unanswered.Select(candidate => Describe(node, id: null, candidate)),
        ];
    }

    private async Task<AgentInfo> ConnectAsync(AgentConnectRequest request, ApiCall call)
    {
        var node = optional.Agent(call);
        var address = Multiaddr.TryParse(request.Address) ?? throw EdgeNodeException.BadRequest(
            $"'{Printable.Excerpt(request.Address, 120)}' is not a TCP or WebSocket multiaddr. "
            + "Give one like /ip4/192.0.2.7/tcp/9090.");
        var connection = await node.ConnectAsync(address, call.Cancel);
        return Describe(node, connection.Peer, candidate: null);
    }

    private async Task<NexusIdAnswer> ForgetAsync(AgentRequest request, ApiCall call)
    {
        var node = optional.Agent(call);
        var agent = node.ResolveAgent(request.Agent);
        await node.ForgetAsync(agent);
        return new NexusIdAnswer { Id = agent.ToString() };
    }

    private async Task<AgentPingAnswer> PingAsync(AgentRequest request, ApiCall call)
    {
        var node = optional.Agent(call);
        var trip = await node.PingAsync(node.ResolveAgent(request.Agent), call.Cancel);
        return new AgentPingAnswer { Ms = Math.Round(trip.TotalMilliseconds, 3) };
    }

    private async Task<NexusIdAnswer> SendDirectAsync(DirectMessageRequest request, ApiCall call)
    {
        var node = optional.Agent(call);
        var agent = node.ResolveAgent(request.Agent);
        var id = await node.DirectMessages.SendAsync(agent, request.Content, ChatDraft.PlainText, call.Cancel);
        return new NexusIdAnswer { Id = id };
    }

    private IAsyncEnumerable<DirectMessageInfo> ReadInbox(DirectInboxRequest request, ApiCall call)
    {
        var node = optional.Agent(call);
        return node.DirectMessages.ReadAsync(request.Follow, call.Cancel).Select(message => Describe(node, message));
    }

    private async Task<AgentInvokeAnswer> InvokeAsync(AgentInvokeRequest request, ApiCall call)
    {
        const long Longest = AgentInvokeRequest.MaxTimeoutSeconds;
        if (request.TimeoutSeconds is < 1 or > Longest)
        {
            throw EdgeNodeException.BadRequest($"The timeout must be 1 to {Longest} seconds.");
        }

        var limit = request.TimeoutSeconds is { } seconds ? TimeSpan.FromSeconds(seconds) : InvokeClient.DefaultLimit;
        var node = optional.Agent(call);
        var agent = node.ResolveAgent(request.Agent);
        var output = await node.Calls.CallAsync(agent, request.Capability, request.Input, limit, call.Cancel);
        return new AgentInvokeAnswer { Output = output };
    }
}
