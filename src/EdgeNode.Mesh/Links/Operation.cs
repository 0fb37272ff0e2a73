namespace EdgeNode.Mesh.Links;

/// <summary>The nine channels. Each has its own queue and window, so one cannot hold up another, and control always goes first.</summary>
public enum Channel : byte
{
    /// <summary>The link's own upkeep, and rendezvous. Small frames only.</summary>
    Control,

    /// <summary>Capability calls.</summary>
    Compute,

    /// <summary>Mail.</summary>
    Dispatch,

    /// <summary>Records and other bulletins.</summary>
    Gossip,

    /// <summary>The community's log, and the ways into it, such as pairing.</summary>
    Federation,

    /// <summary>Links relayed for others.</summary>
    Hivemind,

    /// <summary>Topics.</summary>
    Events,

    /// <summary>Manifests.</summary>
    Ralt,

    /// <summary>Bulk data, such as files.</summary>
    Sensor,
}

/// <summary>Something that one node can ask of another.</summary>
/// <param name="Name">At most 32 characters. It travels in every frame, so keep it short.</param>
public readonly record struct Operation(Channel Channel, string Name);

/// <summary>The least relation that an operation needs.</summary>
public enum Access
{
    Anyone = Relation.Stranger,
    Member = Relation.Member,
    Own = Relation.Own,
}
