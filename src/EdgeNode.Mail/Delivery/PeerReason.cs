namespace EdgeNode.Mail.Delivery;

internal static class PeerReason
{
    /// <summary>
    /// Words a peer's reason for a person, so that it says whose it is, and says so once. Most begin with the peer's
    /// name; those of release 0.1.0 and of a full disk do not, and the wire has no field that tells them apart.
    /// </summary>
    public static string Quote(string reason, string name, string speaker) =>
        reason.StartsWith(name, StringComparison.Ordinal) ? reason : $"{speaker} says: {reason}";
}
