using System.Net;
using System.Text.Json.Nodes;
using EdgeNode.Core.Http;
using EdgeNode.Core.Json;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Rooms;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Nexus.Discovery;

/// <summary>The signaling server's routes. They tell what any peer of the Nexus network could learn, and nothing of the community.</summary>
public sealed class SignalingApi(NexusNode node)
{
    private const int MaxPeers = 20;

    private readonly long _started = node.Host.Time.GetTimestamp();

    private TimeSpan Uptime => node.Host.Time.GetElapsedTime(_started);

    private int PeerCount => node.Host.Connections.DistinctBy(connection => connection.Peer).Count();

    public void Map(RouteTable routes)
    {
        void Get(string name, Func<HttpContext, JsonObject> answer) => routes.Map("GET", "/api/v1/" + name, context =>
        {
            context.Response.Headers.CacheControl = "no-cache";
            context.Response.Headers.AccessControlAllowOrigin = "*";
            return context.WriteJsonAsync(answer(context));
        });

        Get("bootstrap", context => Bootstrap(context.Connection.RemoteIpAddress));
        Get("network", _ => Network());
        Get("rooms", _ => new() { ["rooms"] = Rooms() });
        Get("health", _ => new()
        {
            ["status"] = "ok",
            ["uptime"] = (long)Uptime.TotalSeconds,
            ["peerId"] = node.Host.Id.ToString(),
            ["connectedPeers"] = PeerCount,
            ["dhtSize"] = 0,
            ["gossipsubTopics"] = node.Rooms.All.Count + 1,
            ["memoryUsage"] = new JsonObject { ["heapUsed"] = GC.GetTotalMemory(forceFullCollection: false), ["rss"] = Environment.WorkingSet },
        });
    }

    private JsonObject Bootstrap(IPAddress? asker)
    {
        var local = asker is not null && Multiaddr.From(asker, 1).IsLoopback;
        var others = node.Host.Connections.SelectMany(connection => node.AddressesOf(connection).Take(2)).Distinct().ToArray();
        Random.Shared.Shuffle(others);
        return new()
        {
            ["peers"] = node.Host.Addresses.Take(6).Concat(others).Where(address => local || !address.IsLoopback).Take(MaxPeers)
                .Select(address => address.ToString()).ToJsonArray(),
            ["network"] = new JsonObject
            {
                ["peerCount"] = PeerCount + 1,
                ["roomCount"] = Rooms().Count,
                ["protocolVersion"] = 1,
                ["minClientVersion"] = "0.1.0",
            },
        };
    }

    private JsonObject Network()
    {
        var rooms = Rooms();
        return new()
        {
            ["peerCount"] = PeerCount + 1,
            ["roomCount"] = rooms.Count,
            ["messageRate"] = Math.Round(node.Channel.Carried / Math.Max(1, Uptime.TotalSeconds), 2),
            ["storageProviders"] = node.Agents.All.Append(node.Agents.Self).Count(agent => agent.Role == "storage-provider"),
            ["protocolVersion"] = 1,
            ["uptime"] = (long)Uptime.TotalSeconds,
            ["rooms"] = rooms,
        };
    }

    private JsonArray Rooms() => node.Directory.List().Where(room => !room.Name.Ephemeral).ToJsonArray(Describe);

    private static JsonObject Describe(RoomInfo room) => new()
    {
        ["roomId"] = room.Name.Id,
        ["name"] = room.Manifest?.Title ?? room.Name.Id,
        ["topic"] = room.Name.Topic,
        ["memberCount"] = room.Members,
        ["type"] = room.Name.Kind,
        ["access"] = "public",
        ["manifest"] = room.Manifest?.Cid.ToString() ?? "",
    };
}
