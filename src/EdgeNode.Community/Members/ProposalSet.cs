namespace EdgeNode.Community.Members;

/// <summary>
/// One proposal, or one to revoke each of an owner's devices. They go from signer to signer as one text.
/// </summary>
public sealed class ProposalSet
{
    internal const char Separator = '+';

    internal ProposalSet(IReadOnlyList<Proposal> all) => All = all;

    public IReadOnlyList<Proposal> All { get; }

    /// <summary>It stands for all in its purpose and its signers.</summary>
    public Proposal First => All[0];

    public override string ToString() => string.Join(Separator, All);

    internal bool Concerns(NodeId node) => All.Any(proposal => proposal.Target == node);
}
