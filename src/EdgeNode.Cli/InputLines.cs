using System.Buffers;
using System.IO.Pipelines;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Unicode;

namespace EdgeNode.Cli;

/// <summary>Splits a stream into lines, in batches of whatever has arrived: a typed line leaves at once, and a file leaves in bulk.</summary>
internal static class InputLines
{
    /// <summary>The stream is UTF-8, or what its byte-order mark says. Lines end with LF or CRLF.</summary>
    /// <exception cref="EdgeNodeException">A line is too long or is not text. Every line before it has been handed out.</exception>
    public static async IAsyncEnumerable<List<string>> ReadAsync(Stream input, int maxLineBytes, int maxBatch, [EnumeratorCancellation] CancellationToken cancel)
    {
        var reader = await OpenAsync(input, maxLineBytes, cancel);
        var number = 0L;
        for (var ended = false; !ended;)
        {
            var read = await ReadAsync(reader, number + 1, cancel);
            var (rest, lines, problem) = (read.Buffer, new List<string>(), (string?)null);
            while (problem is null && lines.Count < maxBatch && TryTake(ref rest, read.IsCompleted || rest.Length > maxLineBytes + 1) is { } line)
            {
                number++;
                problem = line.Length > maxLineBytes ? $"is over the {maxLineBytes / 1024} KiB that a message may hold. Send larger data as a file, with --attach."
                    : !Utf8.IsValid(line) || line.Contains((byte)0) ? "is not UTF-8 text. Convert the input, for example with 'iconv -f windows-1252 -t utf-8'."
                    : null;
                if (problem is null)
                {
                    lines.Add(Encoding.UTF8.GetString(line));
                }
            }

            ended = read.IsCompleted && rest.IsEmpty;
            reader.AdvanceTo(rest.Start, lines.Count == maxBatch ? rest.Start : rest.End);
            if (lines.Count > 0)
            {
                yield return lines;
            }

            if (problem is not null)
            {
                throw EdgeNodeException.BadRequest($"Line {number} {problem}");
            }
        }
    }

    /// <param name="unfinishedToo">Also takes a line that has no end yet.</param>
    private static byte[]? TryTake(ref ReadOnlySequence<byte> rest, bool unfinishedToo)
    {
        var end = rest.PositionOf((byte)'\n');
        if (end is null && (rest.IsEmpty || !unfinishedToo))
        {
            return null;
        }

        var line = rest.Slice(0, end ?? rest.End).ToArray();
        rest = rest.Slice(line.Length + (end is null ? 0 : 1));
        return line.AsSpan().TrimEnd((byte)'\r') is var text && text.Length < line.Length ? text.ToArray() : line;
    }

    private static async Task<ReadResult> ReadAsync(PipeReader reader, long line, CancellationToken cancel)
    {
        try
        {
            return await reader.ReadAsync(cancel);
        }
        catch (DecoderFallbackException)
        {
            throw EdgeNodeException.BadRequest($"The input, at or after line {line}, is not the UTF-16 that its first bytes promise.");
        }
    }

    private static async Task<PipeReader> OpenAsync(Stream input, int bufferBytes, CancellationToken cancel)
    {
        var options = new StreamPipeReaderOptions(bufferSize: bufferBytes, leaveOpen: true);
        var reader = PipeReader.Create(input, options);
        var start = (await reader.ReadAsync(cancel)).Buffer;
        var (mark, encoding) = start.FirstSpan switch
        {
            [0xef, 0xbb, 0xbf, ..] => (3, null),
            [0xff, 0xfe, ..] => (2, new UnicodeEncoding(bigEndian: false, byteOrderMark: false, throwOnInvalidBytes: true)),
            [0xfe, 0xff, ..] => (2, new UnicodeEncoding(bigEndian: true, byteOrderMark: false, throwOnInvalidBytes: true)),
            _ => (0, (Encoding?)null),
        };
        reader.AdvanceTo(start.GetPosition(mark));
        return encoding is null ? reader : PipeReader.Create(Encoding.CreateTranscodingStream(reader.AsStream(), encoding, Encoding.UTF8), options);
    }
}
