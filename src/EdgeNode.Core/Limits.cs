namespace EdgeNode.Core;

/// <summary>Sizes that every node agrees on. Past one of them the answer is a quick refusal that names it.</summary>
public static class Limits
{
    public const int BeaconBytes = 2 * 1024;
    public const int LinkFrameBytes = 1024 * 1024;
    public const int HttpBodyBytes = 4 * 1024 * 1024;
    public const int MailBodyBytes = 256 * 1024;
    public const int Nesting = 64;

    /// <summary>
    /// In one request. A parsed value takes some fifty times the two bytes that it can be written in.
    /// </summary>
    public const int JsonValues = 100_000;
    public const int Strangers = 256;
    public const int NameLength = 64;
}
