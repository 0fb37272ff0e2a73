using EdgeNode.Core.Keys;

namespace EdgeNode.Mail;

/// <summary>What came of taking mail back.</summary>
/// <param name="Count">The letters that this node will send no more.</param>
/// <param name="MayArrive">
/// Those of them of which a copy may have left, so that they may arrive, or have arrived, all the same.
/// </param>
/// <param name="Carriers">The nodes that are known to have taken such a copy.</param>
public sealed record Cancellation(long Count, long MayArrive, IReadOnlyList<NodeId> Carriers);
