namespace EdgeNode.Community.Log;

/// <summary>What the table says of a content event without its body being read.</summary>
internal sealed record StoredEvent(Position Position, string Type, Account Account, string? Subject, int Size);
