namespace EdgeNode.Services.Files;

/// <summary>What the file store must know of its node. Both answers can change while it runs.</summary>
/// <param name="Name">What a refusal calls the node.</param>
/// <param name="CountClaimants">Among how many neighbours the room is shared out.</param>
internal sealed record FileOwner(Func<string> Name, Func<int> CountClaimants)
{
    public static FileOwner Alone { get; } = new(() => "this node", () => 1);
}
