namespace EdgeNode.Bridges.Foreign;

/// <summary>One line of a scan. Everything in it is the node's own word.</summary>
/// <param name="Signed">The announcement was signed by the key in it, which says nothing of whose key that is.</param>
public sealed partial record Sighted(string Kind, string Id, string Name, string Url, bool Signed);
