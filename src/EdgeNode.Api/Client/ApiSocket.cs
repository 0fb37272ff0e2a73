using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace EdgeNode.Api;

/// <summary>
/// The address of a node's Unix socket. A path too long for one goes through a descriptor of its folder.
/// </summary>
internal sealed partial class ApiSocket : IDisposable
{
    private const string FileName = "edgenode.sock";
    private const int MaxPathBytes = 107;
    private const int ReadOnlyCloseOnExec = 0x80000;

    private readonly SafeFileHandle? _folder;

    private ApiSocket(string path, SafeFileHandle? folder)
    {
        Endpoint = new UnixDomainSocketEndPoint(path);
        _folder = folder;
    }

    /// <summary>It holds until this is disposed.</summary>
    public UnixDomainSocketEndPoint Endpoint { get; }

    /// <exception cref="IOException">The folder cannot be opened.</exception>
    public static ApiSocket In(string stateFolder)
    {
        var path = Path.Combine(stateFolder, FileName);
        if (Encoding.UTF8.GetByteCount(path) <= MaxPathBytes)
        {
            return new ApiSocket(path, folder: null);
        }

        var descriptor = open(stateFolder, ReadOnlyCloseOnExec);
        if (descriptor < 0)
        {
            throw new IOException($"Cannot open {stateFolder}: {Marshal.GetLastPInvokeErrorMessage()}");
        }

        var folder = new SafeFileHandle(descriptor, ownsHandle: true);
        return new ApiSocket($"/proc/self/fd/{descriptor}/{FileName}", folder);
    }

    public void Dispose() => _folder?.Dispose();

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8, SetLastError = true)]
    private static partial int open(string path, int flags);
}
