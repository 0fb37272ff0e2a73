namespace EdgeNode.Nexus;

public sealed partial class NexusNode
{
    [Obsolete("Use NexusNode.Open.")]
    public NexusNode(NexusSettings settings, NexusParts parts)
        : this(settings, parts, NexusTables.Open(settings, parts)) => StartProtocols();
}
