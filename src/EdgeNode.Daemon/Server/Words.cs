namespace EdgeNode.Daemon.Server;

internal static class Words
{
    /// <summary>How the API spells an enum's value that is one word.</summary>
    public static string Of(Enum value) => JsonValues.WordFor(value);
}
