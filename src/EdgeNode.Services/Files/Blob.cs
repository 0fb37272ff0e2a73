using System.Buffers;
using EdgeNode.Core;
using Microsoft.Win32.SafeHandles;

namespace EdgeNode.Services.Files;

/// <summary>One open file, read and written a chunk at a time. It stays readable if the file is removed meanwhile. Thread-safe.</summary>
public sealed class Blob : IDisposable
{
    private const int ChunksPerWriteback = 32;

    private readonly SafeFileHandle _file;
    private Action? _closed;

    internal Blob(SafeFileHandle file, Manifest manifest, Action? closed = null) => (_file, Manifest, _closed) = (file, manifest, closed);

    public Manifest Manifest { get; }

    /// <summary>The chunk, in the buffer; null when what is on disk does not match the manifest.</summary>
    public ReadOnlyMemory<byte>? Read(int chunk, byte[] buffer)
    {
        var content = ReadUnchecked(chunk, buffer);
        return Manifest.Matches(chunk, content.Span) ? content : default(ReadOnlyMemory<byte>?);
    }

    /// <summary>For a chunk that was just verified, or that its receiver will verify. What the card cannot read comes back short.</summary>
    public Memory<byte> ReadUnchecked(int chunk, Memory<byte> buffer)
    {
        var wanted = buffer[..Manifest.LengthOf(chunk)];
        try
        {
            return wanted[..RandomAccess.Read(_file, wanted.Span, Manifest.OffsetOf(chunk))];
        }
        catch (IOException)
        {
            return Memory<byte>.Empty;
        }
    }

    /// <returns>False, with nothing written, when the content does not match the manifest.</returns>
    public bool TryWrite(int chunk, ReadOnlySpan<byte> content)
    {
        if (!Manifest.Matches(chunk, content))
        {
            return false;
        }

        try
        {
            RandomAccess.Write(_file, content, Manifest.OffsetOf(chunk));
            if (chunk % ChunksPerWriteback == ChunksPerWriteback - 1)
            {
                Posix.StartWriteback(_file);
            }

            return true;
        }
        catch (IOException e)
        {
            throw CannotWrite(e);
        }
    }

    /// <summary>Hashes what is on disk. No record of progress is kept, so none can be wrong after a power cut.</summary>
    public List<int> FindMissing(CancellationToken stop = default)
    {
        var buffer = ArrayPool<byte>.Shared.Rent(Manifest.ChunkBytes);
        var missing = new List<int>();
        for (var i = 0; i < Manifest.Chunks.Count; i++)
        {
            stop.ThrowIfCancellationRequested();
            if (Read(i, buffer) is null)
            {
                missing.Add(i);
            }
        }

        ArrayPool<byte>.Shared.Return(buffer);
        return missing;
    }

    public void Dispose()
    {
        _file.Dispose();
        Interlocked.Exchange(ref _closed, null)?.Invoke();
    }

    internal static EdgeNodeException CannotWrite(IOException e) =>
        new(ErrorCodes.CapacityExceeded, "The disk is full or failing, so the file cannot be stored. Free some space and try again.", e);

    internal void Flush()
    {
        try
        {
            RandomAccess.SetLength(_file, Manifest.Size);
            RandomAccess.FlushToDisk(_file);
        }
        catch (IOException e)
        {
            throw CannotWrite(e);
        }
    }
}
