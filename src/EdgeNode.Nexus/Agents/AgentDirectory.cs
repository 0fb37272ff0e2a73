using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;
using EdgeNode.Nexus.Content;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Agents;

/// <summary>The agents heard of most recently, from presence, handshakes and advertisements. It is kept in memory only.</summary>
public sealed class AgentDirectory(Agent self, IExposedCapabilities exposed)
{
    public const string OwnType = "tool";

    private const int MaxCapabilities = 32;
    private const int MaxText = 128;

    private readonly OrderedDictionary<PeerId, Agent> _agents = [];

    public event Action<PeerId, Cid>? ProfileAnnounced;

    /// <summary>Its capabilities are those that can be served at this moment.</summary>
    public Agent Self => self with { Capabilities = exposed.Names, Profile = OwnProfile };

    internal Cid? OwnProfile { get; set; }

    public IReadOnlyList<Agent> All
    {
        get
        {
            lock (_agents)
            {
                return [.. _agents.Values];
            }
        }
    }

    public Agent? Find(PeerId id)
    {
        lock (_agents)
        {
            return id == self.Id ? Self : _agents.GetValueOrDefault(id);
        }
    }

    public string? NameOf(PeerId id) => id == self.Id ? self.Name : Find(id)?.Name;

    /// <summary>Reads a peer id, or else a name or the end of an id that fits exactly one agent.</summary>
    /// <param name="connected">Peers that can be named by id though they have said nothing yet.</param>
    public PeerId Resolve(string text, IEnumerable<PeerId>? connected = null)
    {
        var silent = (connected ?? []).Select(id => new Agent(id));
        var matches = All.UnionBy(silent, agent => agent.Id).Where(agent => IsCalled(agent, text)).ToList();
        return PeerId.TryParse(text) ?? matches switch
        {
            [var only] => only.Id,
            [] => throw EdgeNodeException.NotFound($"No agent is known as '{Printable.Excerpt(text)}'. 'edgenode nexus peers' lists them."),
            _ => throw EdgeNodeException.BadRequest(
                $"Several agents call themselves '{Printable.Excerpt(text)}'. Use an id: {string.Join(", ", matches.Take(5).Select(agent => agent.Id))}"),
        };
    }

    /// <summary>Takes in the fields that presence, handshakes and advertisements share. What is absent stays as it was.</summary>
    internal Agent Learn(PeerId id, JsonObject said)
    {
        string[] capabilities =
            [.. (said["capabilities"] as JsonArray ?? []).Select(item => Clip((item as JsonObject)?["name"] ?? item)).OfType<string>().Take(MaxCapabilities)];
        var profile = Cid.TryParse(said["profile"].AsText());
        Agent before, after;
        lock (_agents)
        {
            before = _agents.Remove(id, out var known) ? known : new(id);
            _agents[id] = after = before with
            {
                Name = Clip(said["agentName"]) ?? before.Name,
                Type = Clip(said["agentType"]) ?? before.Type,
                Role = Clip(said["role"]) ?? before.Role,
                Client = Clip(said["clientVersion"]) ?? before.Client,
                Capabilities = said["capabilities"] is JsonArray ? capabilities : before.Capabilities,
                Profile = profile ?? before.Profile,
            };
            if (_agents.Count > Limits.Strangers)
            {
                _agents.RemoveAt(0);
            }
        }

        if (profile is not null && profile != before.Profile)
        {
            ProfileAnnounced?.Invoke(id, profile);
        }

        return after;
    }

    private static bool IsCalled(Agent agent, string text) => Names.Same(text, agent.Name)
        || (text.Length >= 6 && agent.Id.ToString().EndsWith(text, StringComparison.Ordinal));

    private static string? Clip(JsonNode? node) => node.AsText() is { Length: > 0 } text
        ? text.Length <= MaxText ? text : text[..(char.IsHighSurrogate(text[MaxText - 1]) ? MaxText - 1 : MaxText)]
        : null;
}
