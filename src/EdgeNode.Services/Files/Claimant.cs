using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Community.Log;
using EdgeNode.Core.Keys;

namespace EdgeNode.Services.Files;

/// <summary>A neighbour for whom this node stores something. Wherever one may be given, null stands for this node's owner.</summary>
public sealed record Claimant(NodeId Id)
{
    /// <summary>All who come over bridges have one share between them, since they can make up names at will.</summary>
    public static Claimant Guests { get; } = new(default(NodeId));

    /// <summary>The owner's other devices are the owner: what a lost laptop put here must outlast its revocation.</summary>
    public static Claimant? Of(Caller caller) => caller switch
    {
        { IsOwn: true } => null,
        { IsGuest: false, Id: { } id } => new Claimant(id),
        _ => Guests,
    };

    /// <summary>Has an event that is written for this claimant charged to its share of the log.</summary>
    internal void Charge(JsonObject data, NodeId? community) =>
        data[LogEvent.RequestedBy] = (this == Guests ? community : Id)?.ToString();
}
