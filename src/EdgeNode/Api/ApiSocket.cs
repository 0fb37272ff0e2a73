using System.Net.Sockets;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace EdgeNode.Api;

/// <summary>The address of a node's Unix socket. A path too long for one goes through a descriptor of its folder.</summary>
internal sealed class ApiSocket : IDisposable
{
    private const int MaxPathBytes = 107;

    private readonly SafeFileHandle? _folder;

    public ApiSocket(StateFolder state)
    {
        _folder = Encoding.UTF8.GetByteCount(state.Socket) > MaxPathBytes ? Posix.OpenFolder(state.Path) : null;
        Endpoint = new UnixDomainSocketEndPoint(
            _folder is null ? state.Socket : $"/proc/self/fd/{_folder.DangerousGetHandle()}/{Path.GetFileName(state.Socket)}");
    }

    public UnixDomainSocketEndPoint Endpoint { get; }

    public void Dispose() => _folder?.Dispose();
}
