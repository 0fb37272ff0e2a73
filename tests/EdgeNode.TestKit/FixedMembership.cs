using System.Collections.Concurrent;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh;

namespace EdgeNode.TestKit;

/// <summary>A membership that the test dictates, for the layers that do not need the log.</summary>
public sealed class FixedMembership(NodeId self) : IMembership
{
    private readonly ConcurrentDictionary<NodeId, Relation> _relations = new() { [self] = Relation.Own };

    public event Action? Changed;

    public NodeId? Community { get; set; } = new NodeId(new byte[NodeId.Size]);

    public IReadOnlyCollection<NodeId> Members => [.. _relations.Where(pair => pair.Value != Relation.Stranger).Select(pair => pair.Key)];

    public bool AwaitsSync { get; set; }

    public HashSet<NodeId> Anchors { get; } = [];

    /// <summary>Own anchors are administrators too.</summary>
    public HashSet<NodeId> Administrators { get; } = [];

    public Relation RelationOf(NodeId node) => _relations.GetValueOrDefault(node);

    public bool IsAnchor(NodeId node) => Anchors.Contains(node) && RelationOf(node) != Relation.Stranger;

    public bool IsAdministrator(NodeId node) => RelationOf(node) == Relation.Own && (IsAnchor(node) || Administrators.Contains(node));

    public bool IsRevoked(NodeId node) => _relations.TryGetValue(node, out var relation) && relation == Relation.Stranger;

    /// <summary>Making a node a stranger revokes it.</summary>
    public void Set(NodeId node, Relation relation)
    {
        _relations[node] = relation;
        Changed?.Invoke();
    }
}
