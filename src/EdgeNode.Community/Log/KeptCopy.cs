using EdgeNode.Community.Members;

namespace EdgeNode.Community.Log;

/// <summary>
/// An anchor's copy of another node's event, which takes that event over the horizon while its author is away. Views
/// see the original, with its own signature. To a release that does not know the type it is content like any other, so
/// the sets stay the same.
/// </summary>
internal static class KeptCopy
{
    /// <summary>More than a copy's envelope and fields take.</summary>
    public const int Overhead = 512;

    private const string Field = "event";

    /// <summary>The data of a copy, which is charged to whoever paid for the original.</summary>
    /// <returns>Null for an event that is too large or too deeply nested to go inside another.</returns>
    public static JsonObject? Describe(LogEvent original)
    {
        var data = new JsonObject { [Field] = original.ToJson(), [LogEvent.RequestedBy] = original.Payer.ToString() };
        try
        {
            var encoded = CanonicalJson.Encode(new JsonObject { ["data"] = data.DeepClone() });
            StrictJson.Parse(encoded);
            return encoded.Length + Overhead <= LogEvent.MaxBytes ? data : null;
        }
        catch (EdgeNodeException)
        {
            return null;
        }
    }

    /// <summary>
    /// The event inside a copy, and any other event itself. Null for a copy that holds no genuine content event.
    /// </summary>
    public static LogEvent? Open(LogEvent entry)
    {
        if (entry.Type != EventTypes.Kept)
        {
            return entry;
        }

        try
        {
            var original = LogEvent.FromJson(entry.Data[Field]);
            Verified.CheckShape(original);
            var isContent = !EventTypes.IsMembership(original.Type) && original.Type != EventTypes.Kept;
            var isEarlier = original.Community == entry.Community && original.Lamport < entry.Lamport;
            return isContent && isEarlier ? original : null;
        }
        catch (EdgeNodeException)
        {
            return null;
        }
    }

    /// <summary>
    /// What the views see of an event; null for nothing. Only an anchor's copy counts, or anyone could bring back what
    /// has ended.
    /// </summary>
    public static LogEvent? Counting(LogEvent entry, Roster roster)
    {
        if (!roster.Counts(entry))
        {
            return null;
        }

        if (entry.Type != EventTypes.Kept)
        {
            return entry;
        }

        var byAnchor = entry.Principal == entry.Author && roster.LevelFor(entry) == Level.Anchor;
        return byAnchor && Open(entry) is { } original && roster.Counts(original) ? original : null;
    }
}
