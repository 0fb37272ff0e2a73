namespace EdgeNode.Nexus.Libp2p;

/// <summary>The peer is there, but does not offer what was asked for.</summary>
public sealed class ProtocolRefusedException(string protocol) : IOException($"The peer does not offer {protocol}.");
