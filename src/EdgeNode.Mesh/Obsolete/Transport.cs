using EdgeNode.Mesh.Discovery;

namespace EdgeNode.Mesh.Transport;

public sealed partial class WebSocketDialer
{
    [Obsolete("Use AddSockets, and take this from the container.")]
    public WebSocketDialer(MeshSettings settings, LocalNetwork network)
        : this(new Current<MeshSettings>(settings), network)
    {
    }
}
