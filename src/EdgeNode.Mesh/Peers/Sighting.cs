namespace EdgeNode.Mesh.Peers;

/// <summary>What a beacon or a handshake tells about its sender.</summary>
/// <param name="Url">Where it can probably be dialled; it has passed the dial policy.</param>
public sealed record Sighting(NodeId Id, string Name, Uri? Url, long Instance, NodeId? Community, bool PairingOpen);
