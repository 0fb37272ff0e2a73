namespace EdgeNode.Mail.Storage;

/// <summary>Where mail lies. The numbers are stored, and never change.</summary>
internal enum Place
{
    /// <summary>The inbox, the boxes, and the letters whose consumer failed.</summary>
    Inbox = 0,
    Outbox = 1,
    Held = 2,
    Carried = 3,
}

/// <summary>Conditions on the column <c>place</c> of the files and the shares.</summary>
internal static class PlaceIs
{
    public static readonly string Inbox = $"place = {(int)Place.Inbox}";

    public static readonly string Outbox = $"place = {(int)Place.Outbox}";
}
