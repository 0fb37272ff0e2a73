namespace EdgeNode.Bus;

/// <summary>
/// Who may use a capability. The first three are levels in the community; the last three are relations to this node.
/// </summary>
public enum Trust
{
    Member,
    Trusted,
    Anchor,

    /// <summary>A device of the same owner, or the holder of a capability token.</summary>
    Own,

    /// <summary>An administrator of this node's owner.</summary>
    Administrator,

    /// <summary>Only this node's own user.</summary>
    Self,
}

public static class TrustNames
{
    public static string ToName(this Trust trust) => trust switch
    {
        Trust.Member => "member",
        Trust.Trusted => "trusted",
        Trust.Anchor => "anchor",
        Trust.Own => "own",
        Trust.Administrator => "administrator",
        _ => "self",
    };
}
