using System.Buffers;
using System.IO.Pipelines;

namespace EdgeNode.Services.Ai;

/// <summary>
/// Makes a model server's stream fit for a parser of server-sent events, which bounds nothing and knows only the
/// standard. These servers put each event on one line, not always with an empty one after it, and older llama.cpp
/// names the field <c>error</c> when it fails.
/// </summary>
internal sealed class OneLineEvents(Stream body, int maxLineBytes) : Stream
{
    /// <summary>The type of the event that an <c>error</c> field becomes.</summary>
    public const string Error = "error";

    private readonly PipeReader _pipe = PipeReader.Create(body);
    private ReadOnlyMemory<byte> _unread;

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (_unread.IsEmpty)
        {
            _unread = await NextEventAsync(cancellationToken);
        }

        var length = Math.Min(buffer.Length, _unread.Length);
        _unread[..length].CopyTo(buffer);
        _unread = _unread[length..];
        return length;
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Flush()
    {
    }

    protected override void Dispose(bool disposing)
    {
        _pipe.Complete();
        base.Dispose(disposing);
    }

    private static byte[] AsEvent(ReadOnlySpan<byte> line) => line.StartsWith("error:"u8)
        ? [.. "event: error\ndata:"u8, .. line["error:"u8.Length..], .. "\n\n"u8]
        : [.. line, .. "\n\n"u8];

    /// <returns>Empty at the end of the stream. A line that was cut short there is dropped.</returns>
    private async ValueTask<byte[]> NextEventAsync(CancellationToken cancel)
    {
        while (true)
        {
            var read = await _pipe.ReadAsync(cancel);
            if (read.Buffer.PositionOf((byte)'\n') is { } end)
            {
                var line = read.Buffer.Slice(0, end).ToArray();
                _pipe.AdvanceTo(read.Buffer.GetPosition(1, end));
                return AsEvent(line);
            }

            if (read.IsCompleted)
            {
                return [];
            }

            if (read.Buffer.Length > maxLineBytes)
            {
                throw ModelServer.Nonsense("a line has no end.");
            }

            _pipe.AdvanceTo(read.Buffer.Start, read.Buffer.End);
        }
    }
}
