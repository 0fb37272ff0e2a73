using System.IO.Compression;
using System.Reflection;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace EdgeNode.Core;

/// <summary>
/// Loads libsodium and SQLite from the native binary's own resources, so that it is one file and unpacks nothing to
/// disk.
/// </summary>
public static class EmbeddedLibraries
{
    private const uint CloseOnExec = 1;
    private const int BufferBytes = 64 * 1024;
    private static readonly Dictionary<string, nint> Loaded = [];

    /// <summary>
    /// Call once, before any key or store is used. A build without these resources loads the files beside it.
    /// </summary>
    public static void Register(Assembly executable)
    {
        Assembly[] users =
        [
            typeof(NSec.Cryptography.Key).Assembly,
            typeof(SQLitePCL.SQLite3Provider_e_sqlite3).Assembly,
            typeof(Product).Assembly,
        ];
        foreach (var user in users)
        {
            NativeLibrary.SetDllImportResolver(user, (name, _, _) => name switch
            {
                "libsodium" => Load(executable, "libsodium.so"),
                "e_sqlite3" => Load(executable, "libe_sqlite3.so"),
                _ => 0,
            });
        }
    }

    private static nint Load(Assembly executable, string file)
    {
        lock (Loaded)
        {
            if (Loaded.TryGetValue(file, out var handle))
            {
                return handle;
            }

            using var resource = (UnmanagedMemoryStream?)executable.GetManifestResourceStream($"native/{file}.gz");
            handle = resource is null ? 0 : LoadFromMemory(file, resource);
            Loaded[file] = handle;
            return handle;
        }
    }

    private static unsafe nint LoadFromMemory(string file, UnmanagedMemoryStream resource)
    {
        // The descriptor stays open: the loader knows a library by its path, and the next one would reuse a closed
        // number.
        var descriptor = Posix.memfd_create(file, CloseOnExec);
        if (descriptor < 0)
        {
            var reason = Marshal.GetLastPInvokeErrorMessage();
            throw new DllNotFoundException($"Cannot load {file}: memfd_create failed with: {reason}");
        }

        var start = (nint)resource.PositionPointer;
        var borrowed = new SafeFileHandle(descriptor, ownsHandle: false);
        using (var memory = new FileStream(borrowed, FileAccess.Write, bufferSize: 0))
        using (var library = new GZipStream(resource, CompressionMode.Decompress, leaveOpen: true))
        {
            library.CopyTo(memory, BufferBytes);
        }

        Posix.DropPages(start, resource.Length);
        return NativeLibrary.Load($"/proc/self/fd/{descriptor}");
    }
}
