namespace EdgeNode.Community.Tests.Model;

/// <summary>Whose device each node has ever been, whether or not that entry counts. An owner goes by the name of its first device.</summary>
internal sealed class Families
{
    private readonly HashSet<(string Node, string Owner)> _entries = [];

    /// <summary>The nodes whose first word was a join.</summary>
    private readonly HashSet<string> _joined;

    public Families(List<Fact> log)
    {
        Founder = log.Single(fact => fact.Kind == Kind.Found).Target;
        _joined = [.. log.DistinctBy(fact => fact.Author).Where(fact => fact.Kind == Kind.Join).Select(fact => fact.Author)];
        foreach (var fact in log)
        {
            if (fact.Kind == Kind.Found || (fact.Invite is { Kind: Kind.Invite } && fact.IsAfter(fact.Invite)))
            {
                _entries.Add((fact.Author, fact.Author));
            }
            else if (fact.Invite is { } pairing && fact.IsAfter(pairing))
            {
                _entries.UnionWith([.. OwnersOf(pairing.Author).Select(owner => (fact.Author, owner))]);
            }
            else if (fact.Kind == Kind.Recover && !_joined.Contains(fact.Successor) && !OwnersOf(fact.Successor).Any())
            {
                _entries.Add((fact.Successor, IsFounders(fact.Target) ? Founder : fact.Successor));
            }
        }
    }

    public string Founder { get; }

    public IEnumerable<string> OwnersOf(string node) => _entries.Where(entry => entry.Node == node).Select(entry => entry.Owner);

    public bool Together(string one, string other) => OwnersOf(one).Any(owner => _entries.Contains((other, owner)));

    public bool IsFounders(string node) => _entries.Contains((node, Founder));

    public bool IsNeighbours(string node) => _joined.Contains(node) && !IsFounders(node);
}
