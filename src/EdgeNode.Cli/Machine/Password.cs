using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Machine;

/// <summary>
/// Reads a password without showing it, and never from the command line, which other users and the shell's history see.
/// </summary>
internal static class Password
{
    private const int MaxBytes = 1024;

    /// <returns>Null if it is empty.</returns>
    public static string? Read(Invocation run, string question)
    {
        var password = run.Terminal.CanAsk ? run.AskHidden(question) : FirstLine(run.Terminal.Input);
        return string.IsNullOrEmpty(password) ? null : password;
    }

    private static string FirstLine(Stream input)
    {
        var bytes = new byte[MaxBytes];
        var length = input.ReadAtLeast(bytes, MaxBytes, throwOnEndOfStream: false);
        var line = SavedText.Decode(bytes.AsSpan(0, length)).Split('\n')[0];
        if (line.Contains(SavedText.Undecodable, StringComparison.Ordinal))
        {
            throw new UsageException("The password is not in UTF-8.");
        }

        return line;
    }
}
