namespace EdgeNode.Community.Tests.Model;

/// <summary>What a fact says about the log that its author held.</summary>
internal sealed class Witness
{
    private readonly Fact _fact;
    private readonly Judgement _view;

    public Witness(Fact fact)
    {
        _fact = fact;
        _view = new Judgement(fact.Known);
        if (fact is { ByRoot: true, Removes: true })
        {
            Overrules = [.. fact.Known.Where(IsInTheWay)];
            _view = Overrules.Count == 0 ? _view : new Judgement(fact.Known, Overrules);
        }
    }

    /// <summary>What the root key sets aside with a removal, so that it has the last word.</summary>
    public List<Fact> Overrules { get; } = [];

    /// <summary>A cut vouches for what counted in its author's eyes, and lay before <c>--since</c>. So it brings nothing back.</summary>
    public bool VouchesFor(Fact other)
    {
        bool StandsIn(Reading reading) => reading.Counting.Contains(other) && !(other.IsCut && reading.WasRemovedFor(_fact.Target, other));
        var isOwnersBusiness = (other.Invite ?? other).Kind is Kind.Pair or Kind.Revoke or Kind.Appoint or Kind.Dismiss or Kind.Move or Kind.Leave;
        return other.Lamport < _fact.Since && (StandsIn(_view.Community) || (isOwnersBusiness && StandsIn(_view.Owners)));
    }

    /// <summary>Whether the author knew it as a decision that counted by a quorum or by the policy.</summary>
    public bool KnowsOf(Fact decision) => _view.Community.Backings.Exists(backing => backing.Fact == decision);

    private bool IsInTheWay(Fact other)
    {
        if (other.ByRoot)
        {
            return false;
        }

        var (families, target, holder) = (_view.Families, _fact.Target, _fact.Typist);
        if (other.Kind == Kind.Move)
        {
            return families.IsFounders(target) && (_fact.Kind == Kind.Recover ? families.IsFounders(other.Author) : other.Author == target && families.IsFounders(holder));
        }

        if (!other.IsCut || other.Target == other.Author)
        {
            return false;
        }

        return (other.IsSignedBy(target) && Strands(other, holder)) || ((other.IsSignedBy(target) || other.Target == target) && Strands(other, other.Author));
    }

    /// <summary>Whether the cut is against the node, or against an admission on which the node's own rests.</summary>
    private bool Strands(Fact cut, string node) => cut.Target == node || (!_view.Ruling.Members.ContainsKey(node) && UndoesAdmission(cut, node, before: null));

    private bool UndoesAdmission(Fact cut, string node, Fact? before) => _fact.Known
        .Where(join => join.Kind == Kind.Join && join.Author == node && before?.IsAfter(join) != false)
        .Any(join => (join.Invite!.IsSignedBy(cut.Target) && !(cut.Witness.VouchesFor(join.Invite) && cut.Witness.VouchesFor(join)))
            || UndoesAdmission(cut, join.Invite.Author, join) || UndoesAdmission(cut, join.Invite.Caller, join));
}
