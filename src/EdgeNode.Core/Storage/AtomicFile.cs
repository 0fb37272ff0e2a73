namespace EdgeNode.Core.Storage;

/// <summary>
/// Replaces a file so that a power cut or a full disk leaves the old content or the new, never a mixture.
/// </summary>
public static class AtomicFile
{
    public const UnixFileMode Private = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    public static void Write(string path, ReadOnlySpan<byte> content, UnixFileMode mode = Private)
    {
        path = Path.GetFullPath(path);
        RequirePlainFile(path);
        var temporary = path + ".new";
        try
        {
            File.Delete(temporary);
            var options = new FileStreamOptions
            {
                Mode = FileMode.CreateNew,
                Access = FileAccess.Write,
                Share = FileShare.ReadWrite,
                UnixCreateMode = mode,
                BufferSize = 0,
            };
            using var file = new FileStream(temporary, options);
            file.Write(content);
            file.Flush(flushToDisk: true);
            File.Move(temporary, path, overwrite: true);
            SyncRenamed(file, path);
        }
        catch (IOException) when (File.Exists(temporary))
        {
            File.Delete(temporary);
            throw;
        }
    }

    /// <summary>
    /// A file that took the name of a device, a pipe or a link such as /dev/stdout would break it for every other
    /// program.
    /// </summary>
    /// <exception cref="IOException">One of those has the name.</exception>
    public static void RequirePlainFile(string path)
    {
        var topFolder = Path.GetFullPath(path).Split('/')[1];
        var isKernelsLink = topFolder is "dev" or "proc" && new FileInfo(path).LinkTarget is not null;
        if (isKernelsLink || Posix.IsSpecialFile(path))
        {
            throw new IOException($"{path} is a device, a pipe or a socket. Name an ordinary file.");
        }
    }

    /// <summary>
    /// Makes a file's new name survive a power cut. On FAT the new name stands for an empty file until the file itself
    /// is flushed again.
    /// </summary>
    public static void SyncRenamed(FileStream file, string path)
    {
        file.Flush(flushToDisk: true);
        Posix.SyncFolder(Path.GetDirectoryName(path)!);
    }

    public static void Delete(string path)
    {
        File.Delete(path);
        Posix.SyncFolder(Path.GetDirectoryName(Path.GetFullPath(path))!);
    }
}
