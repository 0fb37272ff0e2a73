namespace EdgeNode.Community.Members;

/// <summary>
/// Bounds the membership events that this node writes for callers, which are kept for ever. Together they stay within
/// half of what release 0.1.0 takes from one author, since that release charges them all to this node.
/// </summary>
internal static class RemoteWrites
{
    private const int MaxRequestBytes = 4 * 1024;
    private const int MaxBytesPerCaller = 128 * 1024;
    private const int MaxBytesInAll = 2 * 1024 * 1024;

    /// <summary>A copy of the data with the caller's signed request in it.</summary>
    /// <exception cref="EdgeNodeException">The request is too large, or the caller has used its share.</exception>
    public static JsonObject Embed(JsonObject data, JsonObject request, Ledger ledger, NodeId self)
    {
        var size = CanonicalJson.Encode(request).Length;
        if (size > MaxRequestBytes)
        {
            throw EdgeNodeException.BadRequest(
                $"The request has {size} bytes. One that changes who belongs is kept for ever, "
                + $"and may have {MaxRequestBytes}. Leave out the fields that the capability does not list.");
        }

        var caller = request.Id("from");
        var written = ledger.Acts.Where(act => act.Author == self && act.Principal != self).ToList();
        if (written.Where(act => act.Principal == caller).Sum(act => (long)act.Size) >= MaxBytesPerCaller)
        {
            throw EdgeNodeException.OverCapacity(
                $"This node writes {MaxBytesPerCaller / 1024} KiB of membership events for one caller, "
                + $"and {caller.Short} has had them. Use the caller's own node.");
        }

        if (written.Sum(act => (long)act.Size) >= MaxBytesInAll)
        {
            throw EdgeNodeException.OverCapacity(
                $"This node writes {MaxBytesInAll >> 20} MiB of membership events for others, and has done so. "
                + "Use the caller's own node.");
        }

        var copy = data.DeepClone().AsObject();
        copy["request"] = request.DeepClone();
        return copy;
    }
}
