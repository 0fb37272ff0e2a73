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
    private readonly Stream _stream;

    private OutputFile(Invocation run, string path, Stream stream)
    {
        _run = run;
        _path = path;
        _stream = stream;
    }

    /// <summary>A file with content is there, and will be lost.</summary>
    public bool Replaces { get; private init; }

    /// <summary>The file that is written and then renamed. Null when the output is written in place.</summary>
    private string? PartialPath { get; init; }

    private PosixSignalRegistration[] Interruptions { get; init; } = [];

    private bool IsStandardOutput => _stream == _run.Terminal.Output;

    /// <param name="path">A file, or <c>-</c> for standard output.</param>
    /// <param name="mode">Null keeps the permissions of the file that is replaced.</param>
    public static OutputFile Create(Invocation run, string path, UnixFileMode? mode)
    {
        if (path.Length == 0 || path.EndsWith('/') || Directory.Exists(path))
        {
            throw new UsageException($"'{path}' is a folder. Name the file to write.");
        }

        var target = path == "-" ? Path.GetFullPath(path) : FollowLinks(Path.GetFullPath(path));
        var folder = Path.GetDirectoryName(target);
        if (!Directory.Exists(folder))
        {
            throw EdgeNodeException.NotFound($"There is no folder {folder}.");
        }

        if (path == "-")
        {
            return new OutputFile(run, target, run.Terminal.Output);
        }

        // Renaming would replace a link such as /dev/stdout, a pipe or a device. The last two have no length, and an
        // empty file has nothing to lose.
        var present = new FileInfo(target);
        if (present is { LinkTarget: not null } or { Exists: true, Length: 0 })
        {
            return new OutputFile(run, target, OpenForWriting(target, mode));
        }

        if (present.Exists)
        {
            mode ??= present.UnixFileMode & Permissions;
        }

        DeleteAbandoned(folder);
        var partial = Path.Combine(folder, $".edgenode-{Guid.NewGuid():n}.part");
        return new OutputFile(run, target, OpenForWriting(partial, mode))
        {
            Replaces = present.Exists,
            PartialPath = partial,
            Interruptions = DeleteWhenInterrupted(partial),
        };
    }

    /// <param name="durable">It is on the disk when this returns, for a file that cannot be had again.</param>
    /// <returns>Its size.</returns>
    public async Task<long> DownloadAsync(HttpResponseMessage response, bool durable = false)
    {
        using (response)
        {
            using var bar = new ProgressBar(_run);
            var body = await response.Content.ReadAsStreamAsync(_run.Cancel);
            var buffer = new byte[4 * UserFiles.BufferBytes];
            var size = 0L;
            await using var following = response.Content.Headers.ContentLength is { } length && !IsStandardOutput
                ? bar.Follow(() => size, length)
                : null;
            while (true)
            {
                var count = await ReadAsync(body, buffer);
                if (count == 0)
                {
                    break;
                }

                _stream.Write(buffer, 0, count);
                size += count;
            }

            Finish(size, durable);
            return size;
        }
    }

    public async ValueTask DisposeAsync()
    {
        Array.ForEach(Interruptions, interruption => interruption.Dispose());
        if (!IsStandardOutput)
        {
            await _stream.DisposeAsync();
        }

        if (PartialPath is not null)
        {
            File.Delete(PartialPath);
        }
    }

    private static FileStream OpenForWriting(string path, UnixFileMode? mode) => new(path, new FileStreamOptions
    {
        Mode = FileMode.OpenOrCreate,
        Access = FileAccess.Write,
        Share = FileShare.ReadWrite,
        BufferSize = 0,
        UnixCreateMode = mode,
    });

    private static PosixSignalRegistration[] DeleteWhenInterrupted(string partial)
    {
        // These end the process without disposing anything.
        PosixSignal[] signals = [PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP];
        return Array.ConvertAll(signals, signal => PosixSignalRegistration.Create(signal, _ => File.Delete(partial)));
    }

    /// <summary>
    /// Deletes what commands that were killed left unfinished. One that still runs holds a lock, where the file system
    /// has them.
    /// </summary>
    private static void DeleteAbandoned(string folder)
    {
        var options = new EnumerationOptions { AttributesToSkip = FileAttributes.ReparsePoint };
        var idleSince = DateTime.UtcNow - AbandonedAfter;
        var pattern = $".edgenode-{new string('?', 32)}.part";
        foreach (var partial in new DirectoryInfo(folder).EnumerateFiles(pattern, options))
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
        for (var links = 0; links < MaxLinks; links++)
        {
            var isKernels = path.Split('/')[1] is "dev" or "proc";
            if (isKernels || new FileInfo(path).LinkTarget is not { } target)
            {
                break;
            }

            var next = Path.Combine(Path.GetDirectoryName(path)!, target);
            path = Path.Combine(Folders.WithoutLinks(Path.GetDirectoryName(next)!), Path.GetFileName(next));
        }

        return path;
    }

    private void Finish(long size, bool durable)
    {
        if (_stream is FileStream { CanSeek: true } file && !IsStandardOutput)
        {
            if (file.Length > size && !file.Name.StartsWith("/dev/", StringComparison.Ordinal))
            {
                file.SetLength(size);
            }

            file.Flush(durable);
        }

        if (PartialPath is null)
        {
            return;
        }

        File.Move(PartialPath, _path, overwrite: true);
        if (durable)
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
            throw new EdgeNodeException(
                ErrorCodes.Partition, "The node stopped sending before the end. Its log has the cause.", e);
        }
    }
}
