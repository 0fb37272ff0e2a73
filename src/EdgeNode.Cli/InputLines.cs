using System.Buffers;
using System.IO.Pipelines;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Unicode;

namespace EdgeNode.Cli;

/// <summary>
/// Splits a stream into lines, in batches of whatever has arrived: a typed line leaves at once, and a file leaves in
/// bulk.
/// </summary>
internal static class InputLines
{
    /// <summary>The stream is UTF-8, or what its byte-order mark says. Lines end with LF or CRLF.</summary>
    /// <exception cref="EdgeNodeException">
    /// A line is too long or is not text. Every line before it has been handed out.
    /// </exception>
    public static async IAsyncEnumerable<List<string>> ReadAsync(
        Stream input, int maxLineBytes, int maxBatch, [EnumeratorCancellation] CancellationToken cancel)
    {
        var reader = await OpenAsync(input, maxLineBytes, cancel);
        var linesBefore = 0L;
        var ended = false;
        while (!ended)
        {
            var read = await ReadAsync(reader, linesBefore + 1, cancel);
            var rest = read.Buffer;
            List<string> lines = [];
            string? problem = null;
            while (problem is null && lines.Count < maxBatch)
            {
                var unfinishedToo = read.IsCompleted || rest.Length > maxLineBytes + 1;
                if (TryTake(ref rest, unfinishedToo) is not { } line)
                {
                    break;
                }

                problem = ProblemOf(line, maxLineBytes);
                if (problem is null)
                {
                    lines.Add(Encoding.UTF8.GetString(line));
                }
            }

            linesBefore += lines.Count;
            ended = read.IsCompleted && rest.IsEmpty;
            reader.AdvanceTo(rest.Start, lines.Count == maxBatch ? rest.Start : rest.End);
            if (lines.Count > 0)
            {
                yield return lines;
            }

            if (problem is not null)
            {
                throw EdgeNodeException.BadRequest($"Line {linesBefore + 1} {problem}");
            }
        }
    }

    private static string? ProblemOf(byte[] line, int maxLineBytes)
    {
        if (line.Length > maxLineBytes)
        {
            return $"is over the {maxLineBytes / 1024} KiB that a message may hold. "
                + "Send larger data as a file, with --attach.";
        }

        if (!Utf8.IsValid(line) || line.Contains((byte)0))
        {
            return "is not UTF-8 text. Convert the input, for example with 'iconv -f windows-1252 -t utf-8'.";
        }

        return null;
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
        var text = line.AsSpan().TrimEnd((byte)'\r');
        return text.Length < line.Length ? text.ToArray() : line;
    }

    private static async Task<ReadResult> ReadAsync(PipeReader reader, long line, CancellationToken cancel)
    {
        try
        {
            return await reader.ReadAsync(cancel);
        }
        catch (DecoderFallbackException)
        {
            throw EdgeNodeException.BadRequest(
                $"The input, at or after line {line}, is not the UTF-16 that its first bytes promise.");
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
            [0xff, 0xfe, ..] => (2, StrictUtf16(bigEndian: false)),
            [0xfe, 0xff, ..] => (2, StrictUtf16(bigEndian: true)),
            _ => (0, (Encoding?)null),
        };
        reader.AdvanceTo(start.GetPosition(mark));
        if (encoding is null)
        {
            return reader;
        }

        return PipeReader.Create(Encoding.CreateTranscodingStream(reader.AsStream(), encoding, Encoding.UTF8), options);
    }

    private static Encoding StrictUtf16(bool bigEndian) =>
        new UnicodeEncoding(bigEndian, byteOrderMark: false, throwOnInvalidBytes: true);
}
