namespace EdgeNode.Mesh.Peers;

/// <summary>What a node's record says that it can do. The bits are sent, and never change; one that a node does not know is ignored.</summary>
[Flags]
public enum NodeFeatures : long
{
    None = 0,

    /// <summary>It keeps the order of mail for each lane, so calls need not wait behind text.</summary>
    Lanes = 1,

    /// <summary>It has named boxes.</summary>
    Boxes = 2,

    /// <summary>It takes files that are attached to mail.</summary>
    Attachments = 4,

    /// <summary>It judges the community's log by the second version of the membership rules.</summary>
    MembershipRules2 = 8,

    /// <summary>It obeys its owner's administrators' halts, and confirms each order.</summary>
    OwnerHalts = 16,
}
