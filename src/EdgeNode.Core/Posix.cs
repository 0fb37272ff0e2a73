using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace EdgeNode.Core;

/// <summary>The few system calls that the base library does not offer.</summary>
public static partial class Posix
{
    private const int ReadOnlyCloseOnExec = 0x80000;
    private const int DontNeed = 4;
    private const int TimeError = 5;
    private const int ExclusiveWithoutWaiting = 2 | 4;
    private const int Release = 8;
    private const uint StartWriting = 2;
    private const int CurrentFolder = -100;
    private const uint TypeField = 1;
    private const uint ChangeTimeField = 0x80;
    private const int TypeBits = 0xf000;
    private const int RegularFile = 0x8000;
    private const int Folder = 0x4000;
    private const int NoSuchFile = 2;
    private const int ReadOnlyFileSystem = 30;
    private const int MayWrite = 2;

    public static SafeFileHandle OpenFolder(string path)
    {
        var descriptor = open(path, ReadOnlyCloseOnExec);
        if (descriptor < 0)
        {
            throw new IOException($"Cannot open {path}: {Marshal.GetLastPInvokeErrorMessage()}");
        }

        return new SafeFileHandle(descriptor, ownsHandle: true);
    }

    /// <summary>Makes a rename or a deletion in this folder survive a power cut.</summary>
    public static void SyncFolder(string path)
    {
        using var folder = OpenFolder(path);
        RandomAccess.FlushToDisk(folder);
    }

    /// <summary>
    /// Has the disk begin on what was written, without waiting, so that the final flush of a large file is short.
    /// </summary>
    public static void StartWriteback(SafeFileHandle file) => _ = sync_file_range(Descriptor(file), 0, 0, StartWriting);

    /// <summary>Takes a lock that ends with the handle or the process. False when another holds it.</summary>
    public static bool TryLock(SafeFileHandle file) => flock(Descriptor(file), ExclusiveWithoutWaiting) == 0;

    /// <summary>Ends the lock at once, even while a child between fork and exec still shares the descriptor.</summary>
    public static void Unlock(SafeFileHandle file) => _ = flock(Descriptor(file), Release);

    /// <summary>Whether a time service has the kernel's clock in step. The call only reads.</summary>
    public static unsafe bool IsClockSynchronised()
    {
        var timex = stackalloc byte[256];
        return adjtimex(timex) is >= 0 and not TimeError;
    }

    /// <summary>
    /// Takes read-only pages of a mapped file out of the resident set. They come back if they are touched again.
    /// </summary>
    public static void DropPages(nint start, long length)
    {
        var page = Environment.SystemPageSize;
        var first = (start + page - 1) / page * page;
        var last = (start + length) / page * page;
        if (last > first)
        {
            _ = madvise(first, (nuint)(last - first), DontNeed);
        }
    }

    internal static bool IsOnReadOnlyFileSystem(string path) =>
        access(path, MayWrite) != 0 && Marshal.GetLastPInvokeError() == ReadOnlyFileSystem;

    /// <summary>
    /// Gives a file blocks up to this length, without writing them where the file system allows. False if it has no
    /// room.
    /// </summary>
    internal static bool TryAllocate(SafeFileHandle file, long length) =>
        posix_fallocate(Descriptor(file), 0, length) == 0;

    /// <summary>
    /// A file's ctime in nanoseconds, which no copy can keep. Zero if the file is missing, and null if the system does
    /// not say.
    /// </summary>
    internal static unsafe long? ChangeTime(string path)
    {
        // struct statx has 256 bytes on every architecture. Its mask comes first, and its ctime lies at byte 96.
        var status = stackalloc long[32];
        if (statx(CurrentFolder, path, 0, ChangeTimeField, status) != 0)
        {
            return Marshal.GetLastPInvokeError() == NoSuchFile ? 0 : null;
        }

        var known = (*(uint*)status & ChangeTimeField) != 0;
        return known ? (status[12] * 1_000_000_000) + *(uint*)(status + 13) : null;
    }

    /// <summary>Whether the path leads to a device, a pipe or a socket.</summary>
    internal static unsafe bool IsSpecialFile(string path)
    {
        // The mode lies at byte 28 of struct statx.
        var status = stackalloc long[32];
        if (statx(CurrentFolder, path, 0, TypeField, status) != 0)
        {
            return false;
        }

        var mode = ((ushort*)status)[14];
        return (mode & TypeBits) is not (RegularFile or Folder);
    }

    /// <summary>
    /// A file that lives in memory and has no name. A program that is started while it is open inherits it.
    /// </summary>
    public static SafeFileHandle CreateInheritedMemoryFile(string label)
    {
        var descriptor = memfd_create(label, 0);
        if (descriptor < 0)
        {
            throw new IOException($"Cannot make a file in memory: {Marshal.GetLastPInvokeErrorMessage()}");
        }

        return new SafeFileHandle(descriptor, ownsHandle: true);
    }

    /// <summary>Returns the free pages of the C heap, which SQLite uses, to the system.</summary>
    public static void TrimHeap() => _ = malloc_trim(0);

    private static int Descriptor(SafeFileHandle file) => (int)file.DangerousGetHandle();

    [LibraryImport("libc", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    internal static partial int memfd_create(string name, uint flags);

    [LibraryImport("libc")]
    private static partial int malloc_trim(nuint keep);

    [LibraryImport("libc", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int open(string path, int flags);

    [LibraryImport("libc")]
    private static partial int sync_file_range(int descriptor, long offset, long count, uint flags);

    [LibraryImport("libc", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int access(string path, int mode);

    [LibraryImport("libc")]
    private static partial int posix_fallocate(int descriptor, long offset, long length);

    [LibraryImport("libc", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static unsafe partial int statx(int folder, string path, int flags, uint fields, long* status);

    [LibraryImport("libc")]
    private static partial int flock(int descriptor, int operation);

    [LibraryImport("libc")]
    private static unsafe partial int adjtimex(byte* timex);

    [LibraryImport("libc")]
    private static partial int madvise(nint start, nuint length, int advice);
}
