namespace EdgeNode.Daemon.Server;

/// <summary>What the local API holds at once, over the Unix socket and the console together.</summary>
internal static class ApiLimits
{
    public const int Connections = 256;

    /// <summary>Followers never end by themselves, so they leave some connections for other requests.</summary>
    public const int Followers = Connections - 32;

    /// <summary>A request may hold this much with no claim on a pool. It comes to 4 MiB of the 16.</summary>
    public const int FreeBytes = 16 * 1024;

    /// <summary>
    /// Bodies and answers have a pool each, so that followers cannot keep a sender out, nor senders a follower.
    /// </summary>
    public const int BodyBytes = 6 * 1024 * 1024;

    public const int AnswerBytes = 6 * 1024 * 1024;

    /// <summary>
    /// The most that one request counts for in a pool. The largest is served alone, with ordinary ones beside it.
    /// </summary>
    public const int MostForOne = 5 * 1024 * 1024;

    /// <summary>The room that must be free before a page is read or a large answer is made.</summary>
    public const int PageBytes = 768 * 1024;

    /// <summary>A chunk of a file, and the piece of it that is being sent.</summary>
    public const int TransferBytes = 320 * 1024;

    /// <summary>
    /// How long a new request waits for room. It outlasts the time in which a holder is found to have stalled.
    /// </summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    /// <summary>What so many bytes count for in a pool.</summary>
    public static long Charge(long bytes) => bytes <= FreeBytes ? 0 : Math.Min(bytes, MostForOne);
}
