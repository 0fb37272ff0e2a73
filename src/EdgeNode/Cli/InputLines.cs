using System.Text;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli;

/// <summary>Standard input as lines, in batches of whatever has arrived, so that a file goes quickly and a typed line goes at once.</summary>
internal static class InputLines
{
    private const int BufferSize = 32 * 1024;

    /// <summary>It reads UTF-8, or UTF-16 with a byte-order mark, with any line ending. Empty lines are left out.</summary>
    public static async IAsyncEnumerable<string[]> ReadAsync(Invocation run)
    {
        using var reader = new StreamReader(run.Terminal.Input, Encoding.UTF8, detectEncodingFromByteOrderMarks: true, BufferSize, leaveOpen: true);
        var (buffer, rest) = (new char[BufferSize], string.Empty);
        for (var ended = false; !ended;)
        {
            // A read of the console cannot be cancelled, only left behind.
            var count = await reader.ReadAsync(buffer, run.Cancel).AsTask().WaitAsync(run.Cancel);
            var lines = string.Concat(rest, buffer.AsSpan(0, count)).Split('\n', '\r');
            (ended, rest) = (count == 0, lines[^1]);
            string[] whole = [.. lines.SkipLast(ended ? 0 : 1).Where(line => line.Length > 0)];
            var good = whole.TakeWhile(line => !line.Contains(SavedText.Undecodable) && !line.Contains('\0')).ToArray();
            if (good.Length > 0)
            {
                yield return good;
            }

            if (good.Length < whole.Length || rest.Length > Limits.MailBodyBytes)
            {
                throw EdgeNodeException.BadRequest(good.Length < whole.Length
                    ? $"The line '{Printable.Excerpt(whole[good.Length])}' is not UTF-8. Those before it were sent; convert the rest with iconv."
                    : $"A line is over the limit of {Limits.MailBodyBytes / 1024} KiB. Those before it were sent.");
            }
        }
    }
}
