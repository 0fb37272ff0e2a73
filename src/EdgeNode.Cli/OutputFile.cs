using System.Runtime.InteropServices;
using EdgeNode.Core.Storage;
using EdgeNode.Platform;

namespace EdgeNode.Cli;

/// <summary>A file that appears under its name only when it is whole.</summary>
internal sealed class OutputFile : IAsyncDisposable
{
    private const int MaxLinks = 40;
    private const UnixFileMode Permissions = (UnixFileMode)0b111_111_111;

    private static readonly TimeSpan AbandonedAfter = TimeSpan.FromHours(1);

    private readonly Invocation _run;
    private readonly string _path;
    private readonly string? _partial;
    private readonly Stream _stream;
    private readonly PosixSignalRegistration[] _interruptions;

    public OutputFile(Invocation run, string path, UnixFileMode? mode)
    {
        if (path.Length == 0 || path.EndsWith('/') || Directory.Exists(path))
        {
            throw new UsageException($"'{path}' is a folder. Name the file to write.");
        }

        (_run, _path) = (run, path == "-" ? Path.GetFullPath(path) : FollowLinks(Path.GetFullPath(path)));
        if (!Directory.Exists(Path.GetDirectoryName(_path)))
        {
            throw EdgeNodeException.NotFound($"There is no folder {Path.GetDirectoryName(_path)}.");
        }

        // Renaming would replace a link such as /dev/stdout, a pipe or a device. The last two have no length, and an
        // empty file has nothing to lose.
        var present = new FileInfo(_path);
        var inPlace = present is { LinkTarget: not null } or { Exists: true, Length: 0 };
        Replaces = path != "-" && present.Exists && !inPlace;
        mode ??= present.Exists && !inPlace ? present.UnixFileMode & Permissions : null;
        _partial = path == "-" || inPlace ? null : Path.Combine(Path.GetDirectoryName(_path)!, $".edgenode-{Guid.NewGuid():n}.part");
        if (_partial is not null)
        {
            DeleteAbandoned(Path.GetDirectoryName(_path)!);
        }

        var options = new FileStreamOptions { Mode = FileMode.OpenOrCreate, Access = FileAccess.Write, Share = FileShare.ReadWrite, BufferSize = 0, UnixCreateMode = mode };
        _stream = path == "-" ? run.Terminal.Output : new FileStream(_partial ?? _path, options);

        // These end the process without disposing anything.
        PosixSignal[] signals = _partial is null ? [] : [PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP];
        _interruptions = Array.ConvertAll(signals, signal => PosixSignalRegistration.Create(signal, _ => File.Delete(_partial!)));
    }

    /// <summary>A file with content is there, and will be lost.</summary>
    public bool Replaces { get; }

    /// <param name="durable">It is on the disk when this returns, for a file that cannot be had again.</param>
    /// <returns>Its size.</returns>
    public async Task<long> DownloadAsync(HttpResponseMessage response, bool durable = false)
    {
        using (response)
        {
            using var bar = new ProgressBar(_run);
            var (body, buffer, size) = (await response.Content.ReadAsStreamAsync(_run.Cancel), new byte[4 * UserFiles.BufferBytes], 0L);
            await using var following = response.Content.Headers.ContentLength is { } length && _stream != _run.Terminal.Output ? bar.Follow(() => size, length) : null;
            while (await ReadAsync(body, buffer) is > 0 and var count)
            {
                _stream.Write(buffer, 0, count);
                size += count;
            }

            Finish(size, durable);
            return size;
        }
    }

    public async ValueTask DisposeAsync()
    {
        Array.ForEach(_interruptions, interruption => interruption.Dispose());
        if (_stream != _run.Terminal.Output)
        {
            await _stream.DisposeAsync();
        }

        if (_partial is not null)
        {
            File.Delete(_partial);
        }
    }

    /// <summary>
    /// Deletes what commands that were killed left unfinished. One that still runs holds a lock, where the file system
    /// has them.
    /// </summary>
    private static void DeleteAbandoned(string folder)
    {
        var options = new EnumerationOptions { AttributesToSkip = FileAttributes.ReparsePoint };
        var idleSince = DateTime.UtcNow - AbandonedAfter;
        foreach (var partial in new DirectoryInfo(folder).EnumerateFiles($".edgenode-{new string('?', 32)}.part", options))
        {
            try
            {
                if (partial.LastWriteTimeUtc < idleSince)
                {
                    using var unused = partial.Open(FileMode.Open, FileAccess.ReadWrite, FileShare.None);
                    partial.Delete();
                }
            }
            catch (Exception e) when (e is IOException or UnauthorizedAccessException)
            {
                // It is in use, or another user's.
            }
        }
    }

    /// <summary>
    /// The file behind a link is replaced whole, like any other. The kernel's own links name open files, and are left
    /// as they are.
    /// </summary>
    private static string FollowLinks(string path)
    {
        for (var links = 0; links < MaxLinks && path.Split('/')[1] is not ("dev" or "proc") && new FileInfo(path).LinkTarget is { } target; links++)
        {
            var next = Path.Combine(Path.GetDirectoryName(path)!, target);
            path = Path.Combine(Folders.WithoutLinks(Path.GetDirectoryName(next)!), Path.GetFileName(next));
        }

        return path;
    }

    private void Finish(long size, bool durable)
    {
        if (_stream is FileStream { CanSeek: true } file && _stream != _run.Terminal.Output)
        {
            if (file.Length > size && !file.Name.StartsWith("/dev/", StringComparison.Ordinal))
            {
                file.SetLength(size);
            }

            file.Flush(durable);
        }

        if (_partial is not null)
        {
            File.Move(_partial, _path, overwrite: true);
        }

        if (_partial is not null && durable)
        {
            AtomicFile.SyncRenamed((FileStream)_stream, _path);
        }
    }

    private async ValueTask<int> ReadAsync(Stream body, byte[] buffer)
    {
        try
        {
            return await body.ReadAsync(buffer, _run.Cancel);
        }
        catch (IOException e)
        {
            throw new EdgeNodeException(ErrorCodes.Partition, "The node stopped sending before the end. Its log has the cause.", e);
        }
    }
}
