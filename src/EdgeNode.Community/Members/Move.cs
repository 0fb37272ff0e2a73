namespace EdgeNode.Community.Members;

/// <summary>An administrator's departure with all its owner's devices.</summary>
/// <param name="Followers">The invites for the other devices.</param>
/// <param name="Released">The root key of the community that they leave has given them up.</param>
internal sealed record Move(NodeId From, IReadOnlyList<JsonObject> Followers, bool Released)
{
    /// <summary>Names one stay in one community, so that an old invite cannot move a device a second time.</summary>
    public static string PlaceOf(NodeId community, Member device) => $"{community} {device.Admission:x32}";

    /// <summary>What the root key signs to give up a device.</summary>
    public static byte[] ReleaseOf(NodeId community, Member device) =>
        [.. "edgenode.release.1"u8, .. device.Id.ToArray(), .. System.Text.Encoding.UTF8.GetBytes(PlaceOf(community, device))];
}
