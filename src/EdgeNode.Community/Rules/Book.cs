namespace EdgeNode.Community.Rules;

/// <summary>The log answers two questions, and is replayed once for each.</summary>
internal enum Book
{
    /// <summary>Who is a member, at which level, and under which policy.</summary>
    Community,

    /// <summary>
    /// Which devices an owner has, and which of them administer the rest. No neighbour's act enters it.
    /// </summary>
    Owners,
}
