using EdgeNode.Community.Tests.Model;

namespace EdgeNode.Community.Tests.Histories;

/// <summary>Nodes that reach one another, and so hold the same log.</summary>
internal sealed class Side(Replica log, long head)
{
    public Replica Log { get; set; } = log;

    /// <summary>The highest Lamport value, which content raises too.</summary>
    public long Head { get; set; } = head;
}

internal sealed class Node(string name, Side side, Release release)
{
    public string Name => name;

    public Side Side { get; set; } = side;

    public Release Release { get; set; } = release;

    public bool HasRootKey { get; set; }

    /// <summary>It writes whatever other nodes would store, at any place in the log.</summary>
    public bool IsStolen { get; set; }

    public Ruling View => Side.Log.JudgedBy(Release);

    /// <summary>It brings what it knows.</summary>
    public void GoTo(Side there)
    {
        there.Log = there.Log.With(Side.Log.Events);
        there.Head = Math.Max(there.Head, Side.Head);
        Side = there;
    }
}

/// <summary>The nodes of one history, and all that they have written.</summary>
internal sealed class World
{
    private readonly Dictionary<UInt128, (Fact Fact, LogEvent Event)> _written = [];

    public World(Release release)
    {
        var founder = Add(new Side(EmptyLog(), -1), release);
        founder.HasRootKey = true;
        Write(founder, new Fact(Kind.Found, founder.Name, founder.Name));
    }

    public List<Node> Nodes { get; } = [];

    public Node Founder => Nodes[0];

    /// <summary>In the order of writing.</summary>
    public List<(Fact Fact, LogEvent Event, Release Release)> Written { get; } = [];

    public Node this[string name] => Nodes.Single(node => node.Name == name);

    public Replica EmptyLog() => new(_written);

    public Node Add(Side side, Release release)
    {
        Nodes.Add(new Node(Cast.Names[Nodes.Count], side, release));
        return Nodes[^1];
    }

    /// <summary>Null if the node refuses, as an honest one does when the event would not count.</summary>
    /// <param name="dice">Decides ties, and whether a thief backdates.</param>
    public Fact? Write(Node node, Fact fact, int dice = 0)
    {
        var side = node.Side;
        var backdates = node.IsStolen && dice % 3 == 0 && side.Head > 0;
        fact.Lamport = backdates ? 1 + (dice / 3 % side.Head) : side.Head + 1;
        fact.Id = $"{(char)('A' + (dice / 7 % 26))}{_written.Count}";
        fact.Known = side.Log.Facts;
        var entry = Scribe.Write(fact, node.Release, side.Log, Written.Find(written => written.Fact == fact.Invite).Event);
        _written[entry.Key] = (fact, entry);
        var log = side.Log.With([entry]);
        if (!log.Ledger.Contains(entry.Key) || !(node.IsStolen || log.JudgedBy(node.Release).Counting.Contains(fact)))
        {
            return null;
        }

        side.Log = log;
        side.Head = Math.Max(side.Head, fact.Lamport);
        Written.Add((fact, entry, node.Release));
        return fact;
    }

    /// <summary>Brings all nodes together.</summary>
    public Side Heal()
    {
        var all = Founder.Side;
        Nodes.FindAll(node => node.Side != all).ForEach(node => node.GoTo(all));
        return all;
    }

    public override string ToString() => string.Join('\n', Written.Select((written, i) =>
    {
        var missed = Written.Take(i).Select(earlier => earlier.Fact).Except(written.Fact.Known).Select(fact => fact.Id).ToList();
        return $"{written.Fact}{(written.Release == Release.First ? " (0.1.0)" : "")}{(missed.Count > 0 ? $", without {string.Join(' ', missed)}" : "")}";
    }));
}
