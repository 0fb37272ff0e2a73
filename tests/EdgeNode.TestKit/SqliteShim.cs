using System.Collections.Concurrent;
using System.Runtime.InteropServices;

namespace EdgeNode.TestKit;

/// <summary>
/// Hooks into SQLite's own VFS, so that the real store runs on a <see cref="FaultyDisk"/> with no seam of its own.
/// Files in any other folder keep SQLite's methods.
/// </summary>
internal static unsafe partial class SqliteShim
{
    // Places in sqlite3_vfs and sqlite3_io_methods, counted in pointers.
    private const int OpenSlot = 5, DeleteSlot = 6;
    private const int CloseSlot = 1, ReadSlot = 2, WriteSlot = 3, TruncateSlot = 4, SyncSlot = 5, MethodSlots = 19;

    private static readonly ConcurrentDictionary<string, FaultyDisk> Disks = new();
    private static readonly ConcurrentDictionary<nint, HookedFile> Files = new();
    private static readonly ConcurrentDictionary<nint, nint> HookedMethods = new();
    private static readonly delegate* unmanaged<nint, nint, nint*, int, nint, int> RealOpen;
    private static readonly delegate* unmanaged<nint, nint, int, int> RealDelete;

    static SqliteShim()
    {
        SQLitePCL.Batteries_V2.Init();
        var unix = sqlite3_vfs_find("unix");
        RealOpen = (delegate* unmanaged<nint, nint, nint*, int, nint, int>)unix[OpenSlot];
        RealDelete = (delegate* unmanaged<nint, nint, int, int>)unix[DeleteSlot];
    }

    public static void Attach(string folder, FaultyDisk disk)
    {
        Disks[folder] = disk;
        foreach (var name in (string[])["unix", "unix-excl"])
        {
            var vfs = sqlite3_vfs_find(name);
            vfs[OpenSlot] = (nint)(delegate* unmanaged<nint, nint, nint*, int, nint, int>)&Open;
            vfs[DeleteSlot] = (nint)(delegate* unmanaged<nint, nint, int, int>)&Delete;
        }
    }

    public static void Detach(string folder) => Disks.TryRemove(folder, out _);

    private static FaultyDisk? DiskOf(string? path) => Disks.GetValueOrDefault(Path.GetDirectoryName(path) ?? string.Empty);

    [UnmanagedCallersOnly]
    private static int Open(nint vfs, nint name, nint* file, int flags, nint flagsOut)
    {
        var result = RealOpen(vfs, name, file, flags, flagsOut);
        var path = Marshal.PtrToStringUTF8(name);
        if (result == 0 && DiskOf(path) is { } disk)
        {
            Files[(nint)file] = new HookedFile(disk, path!, *file);
            *file = HookedMethods.GetOrAdd(*file, Hook);
            disk.NoteOpened(path!);
        }

        return result;
    }

    [UnmanagedCallersOnly]
    private static int Delete(nint vfs, nint name, int syncFolder)
    {
        var path = Marshal.PtrToStringUTF8(name)!;
        return DiskOf(path)?.BeforeDelete(path) is > 0 and var error ? error : RealDelete(vfs, name, syncFolder);
    }

    private static nint Hook(nint real)
    {
        var methods = (nint*)NativeMemory.Alloc(MethodSlots, (nuint)sizeof(nint));
        new Span<nint>((nint*)real, MethodSlots).CopyTo(new Span<nint>(methods, MethodSlots));
        methods[CloseSlot] = (nint)(delegate* unmanaged<nint, int>)&Close;
        methods[ReadSlot] = (nint)(delegate* unmanaged<nint, nint, int, long, int>)&Read;
        methods[WriteSlot] = (nint)(delegate* unmanaged<nint, nint, int, long, int>)&Write;
        methods[TruncateSlot] = (nint)(delegate* unmanaged<nint, long, int>)&Truncate;
        methods[SyncSlot] = (nint)(delegate* unmanaged<nint, int, int>)&Sync;
        return (nint)methods;
    }

    [UnmanagedCallersOnly]
    private static int Close(nint file)
    {
        Files.TryRemove(file, out var hooked);
        return ((delegate* unmanaged<nint, int>)hooked!.Method(CloseSlot))(file);
    }

    [UnmanagedCallersOnly]
    private static int Read(nint file, nint buffer, int length, long offset)
    {
        var hooked = Files[file];
        var error = hooked.Disk.BeforeRead(hooked.Path, offset, length);
        return error != 0 ? error : ((delegate* unmanaged<nint, nint, int, long, int>)hooked.Method(ReadSlot))(file, buffer, length, offset);
    }

    [UnmanagedCallersOnly]
    private static int Write(nint file, nint buffer, int length, long offset)
    {
        var hooked = Files[file];
        var error = hooked.Disk.BeforeWrite(hooked.Path, offset + length);
        return error != 0 ? error : ((delegate* unmanaged<nint, nint, int, long, int>)hooked.Method(WriteSlot))(file, buffer, length, offset);
    }

    [UnmanagedCallersOnly]
    private static int Truncate(nint file, long length)
    {
        var hooked = Files[file];
        var error = hooked.Disk.BeforeWrite(hooked.Path, length);
        return error != 0 ? error : ((delegate* unmanaged<nint, long, int>)hooked.Method(TruncateSlot))(file, length);
    }

    /// <summary>The real disk is not asked, which would only make the tests slow.</summary>
    [UnmanagedCallersOnly]
    private static int Sync(nint file, int flags) => Files[file].Disk.Sync(Files[file].Path);

    [LibraryImport("e_sqlite3", StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint* sqlite3_vfs_find(string name);

    private sealed record HookedFile(FaultyDisk Disk, string Path, nint RealMethods)
    {
        public nint Method(int slot) => ((nint*)RealMethods)[slot];
    }
}
