using EdgeNode.Core.Text;
using EdgeNode.Daemon.Node;
using EdgeNode.Nexus;
using EdgeNode.Nexus.Agents;
using EdgeNode.Nexus.Discovery;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Rooms;

namespace EdgeNode.Daemon.Nexus;

/// <param name="running">The agent; it refuses while rooms are off.</param>
internal sealed class AgentRoutes(Func<NexusNode> running)
{
    private NexusNode Node => running();

    public static JsonObject Status(NexusNode node) => new()
    {
        ["id"] = node.Host.Id.ToString(),
        ["role"] = Words.Of(node.Settings.Role),
        ["addresses"] = node.Host.Addresses.Select(address => address.ToString()).ToJsonArray(),
        ["connected"] = node.Host.Connections.DistinctBy(connection => connection.Peer).Count(),
        ["rooms"] = node.Rooms.All.Select(room => room.Id).ToJsonArray(),
        ["capabilities"] = node.Agents.Self.Capabilities.ToJsonArray(),
        ["profile"] = node.Agents.Self.Profile?.ToString(),
    };

    public void Map(ApiRoutes api)
    {
        api.Get("/v1/nexus", _ => Status(Node));
        api.Get("/v1/nexus/peers", _ => Peers());
        api.Post("/v1/nexus/connect", async call => Describe((await Node.ConnectAsync(AddressIn(call), call.Cancel)).Peer, null));
        api.Post("/v1/nexus/forget", async call =>
        {
            var agent = AgentIn(call);
            await Node.ForgetAsync(agent);
            return new JsonObject { ["id"] = agent.ToString() };
        });
        api.Post("/v1/nexus/ping", async call => new JsonObject { ["ms"] = Math.Round((await Node.PingAsync(AgentIn(call), call.Cancel)).TotalMilliseconds, 3) });
        api.Post("/v1/nexus/dm", async call => new JsonObject
        {
            ["id"] = await Node.DirectMessages.SendAsync(AgentIn(call), call.Input.Text("content"), ChatDraft.PlainText, call.Cancel),
        });
        api.Stream("GET", "/v1/nexus/inbox", call => Node.DirectMessages.ReadAsync(call.Switch("follow"), call.Cancel).Select(Describe));
        api.Post("/v1/nexus/invoke", InvokeAsync);
    }

    private static Multiaddr AddressIn(UntypedCall call) => Multiaddr.TryParse(call.Input.Text("address")) ?? throw EdgeNodeException.BadRequest(
        $"'{Printable.Excerpt(call.Input.Text("address"), 120)}' is not a TCP or WebSocket multiaddr. Give one like /ip4/192.0.2.7/tcp/9090.");

    private PeerId AgentIn(UntypedCall call) => Node.Agents.Resolve(call.Input.Text("agent").Trim(), Node.Host.Connections.Select(connection => connection.Peer));

    private async Task<JsonNode?> InvokeAsync(UntypedCall call)
    {
        var limit = call.Input.OptionalInteger("timeout_seconds") switch
        {
            null => InvokeClient.DefaultLimit,
            >= 1 and <= 300 and var seconds => TimeSpan.FromSeconds(seconds),
            _ => throw EdgeNodeException.BadRequest("The timeout must be 1 to 300 seconds."),
        };
        return new JsonObject { ["output"] = await Node.Calls.CallAsync(AgentIn(call), call.Input.Text("capability"), call.Input["input"], limit, call.Cancel) };
    }

    /// <summary>Those connected, then those being dialled, then those only heard of in a room.</summary>
    private JsonArray Peers()
    {
        var candidates = Node.Peers.Candidates;
        var known = Node.Host.Connections.Select(connection => connection.Peer)
            .Union(candidates.Select(candidate => candidate.Id).OfType<PeerId>()).Union(Node.Agents.All.Select(agent => agent.Id));
        return known.Select(id => Describe(id, candidates.FirstOrDefault(candidate => candidate.Id == id)))
            .Concat(candidates.Where(candidate => candidate.Id is null).Select(candidate => Describe(null, candidate))).ToJsonArray(peer => peer);
    }

    private JsonObject Describe(PeerId? id, PeerCandidate? candidate)
    {
        var (agent, connection) = id is null ? default : (Node.Agents.Find(id), Node.Host.Find(id));
        return new()
        {
            ["id"] = id?.ToString(),
            ["name"] = agent?.Name,
            ["connected"] = connection is not null,
            ["address"] = (connection is { Dialled: true } ? connection.Remote : candidate?.Address ?? connection?.Remote)?.ToString(),
            ["source"] = candidate is null ? null : Words.Of(candidate.Source),
            ["client"] = (connection is null ? null : Node.IdentityOf(connection)?.Agent) ?? agent?.Client,
            ["capabilities"] = (agent?.Capabilities ?? []).ToJsonArray(),
            ["profile"] = agent?.Profile?.ToString(),
            ["last_failure"] = candidate?.Problem,
            ["next_attempt_seconds"] = candidate?.RetryIn is { } wait ? Math.Max(0, Math.Ceiling(wait.TotalSeconds)) : null,
        };
    }

    private JsonNode Describe(DirectMessage message) => new JsonObject
    {
        ["id"] = message.Id,
        ["sender"] = message.Sender.ToString(),
        ["name"] = Node.Agents.NameOf(message.Sender),
        ["content"] = message.Content,
        ["format"] = message.Format,
        ["timestamp"] = message.Timestamp,
    };
}
