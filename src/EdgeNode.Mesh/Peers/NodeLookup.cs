using EdgeNode.Core.Text;

namespace EdgeNode.Mesh.Peers;

/// <summary>Finds the node that a person means: by its exact name, else by its name in any letter case, else by the start of its id.</summary>
internal static class NodeLookup
{
    /// <exception cref="EdgeNodeException">None matches, or several do.</exception>
    public static NodeId Find(string text, List<(NodeId Id, string Name)> members, List<(NodeId Id, string Name)> strangers, bool strangersToo)
    {
        var found = Match(text, members);
        var unpaired = found.Count == 0 ? Match(text, strangers) : [];
        var shown = Printable.Excerpt(text);
        return (strangersToo && found.Count == 0 ? unpaired : found) switch
        {
            [var one] => one.Id,
            [] when unpaired.Count > 0 => throw EdgeNodeException.NotFound(
                $"'{shown}' is nearby but not a member. Pair it or invite it first. If it was one, `edgenode status` says whether this node is out."),
            [] when text.Contains(':', StringComparison.Ordinal) && !text.StartsWith(NodeId.Prefix, StringComparison.Ordinal) =>
                throw EdgeNodeException.NotFound($"No member is called '{shown}'. If it is a bridge's peer, it is away: `edgenode capabilities` lists those that answer."),
            [] => throw EdgeNodeException.NotFound($"No member is called '{shown}'. `edgenode peers` lists them."),
            var several => throw EdgeNodeException.BadRequest(
                $"'{shown}' could mean {string.Join(" or ", several.Take(8).Select(node => $"{node.Name} ({node.Id.Short})"))}. Use the id."),
        };
    }

    private static List<(NodeId Id, string Name)> Match(string text, List<(NodeId Id, string Name)> nodes)
    {
        var start = text.StartsWith(NodeId.Prefix, StringComparison.Ordinal) ? text : NodeId.Prefix + text;
        Predicate<(NodeId Id, string Name)>[] rules =
        [
            node => Names.Compose(node.Name) == Names.Compose(text),
            node => Names.Same(node.Name, text),
            node => start.Length > NodeId.Prefix.Length && node.Id.ToString().StartsWith(start, StringComparison.Ordinal),
        ];
        return rules.Select(nodes.FindAll).FirstOrDefault(found => found.Count > 0) ?? [];
    }
}
