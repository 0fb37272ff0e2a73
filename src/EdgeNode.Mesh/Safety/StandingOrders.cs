using EdgeNode.Mesh.Gossip;

namespace EdgeNode.Mesh.Safety;

/// <summary>The newest order of each own device and each anchor, and who may give orders, at one moment.</summary>
internal sealed class StandingOrders
{
    private readonly NodeId _self;
    private readonly bool _alone;
    private readonly HashSet<NodeId> _own = [];
    private readonly HashSet<NodeId> _anchors = [];
    private readonly HashSet<NodeId> _entitled = [];
    private readonly List<HaltOrder> _all = [];

    public StandingOrders(NodeId self, IMembership membership, Bulletins bulletins)
    {
        _self = self;
        _alone = membership.Community is null;
        AwaitsSync = membership.AwaitsSync;
        Add(self, membership, bulletins);
        foreach (var member in membership.Members)
        {
            if (member != self)
            {
                Add(member, membership, bulletins);
            }
        }

        Valid = _all.FindAll(IsValid);
        ForCommunity = Valid.FindAll(order => order.IsForCommunity && _anchors.Contains(order.Author));
    }

    public bool AwaitsSync { get; }

    /// <summary>The orders that this node heeds in any way.</summary>
    public List<HaltOrder> Valid { get; }

    public HaltOrder? Mine => _all.Find(order => order.Author == _self);

    private List<HaltOrder> ForCommunity { get; }

    public bool IsOwn(NodeId node) => _own.Contains(node);

    /// <summary>An administrator of this node's owner, or an anchor of any owner. A node that is alone orders itself.</summary>
    public bool MayOrder(NodeId node) => _entitled.Contains(node);

    /// <summary>The halts among the anchors' newest orders.</summary>
    public List<HaltOrder> CommunityHalts()
    {
        var newest = HighestNumber(ForCommunity);

        // The numbers can run out, so a resume also names what it lifts.
        return ForCommunity.FindAll(order => order.Halts && order.Number == newest
            && !ForCommunity.Exists(other => !other.Halts && other.Follows(order)));
    }

    /// <summary>Whether a resume by someone with the right ends the halt. Only an own device ends an owner's halt.</summary>
    public bool Lifts(HaltOrder halt, bool byNeighbour)
    {
        // A node's own order may date from before it joined, and a resume from that time was not meant for it.
        var orphaned = !MayOrder(halt.Author) && halt.Author != _self;
        return Valid.Exists(order => (byNeighbour || IsOwn(order.Author)) && IsBelieved(order) && order.Lifts(halt, orphaned));
    }

    /// <summary>A restored node may have lost the revocation of whoever tells it to resume.</summary>
    public bool IsBelieved(HaltOrder order) => !AwaitsSync || order.Author == _self;

    /// <summary>A mark for everyone who may give orders or has given one.</summary>
    public List<OrderMark> Marks()
    {
        List<OrderMark> marks = [];

        // Own devices come first, so that no number of anchors crowds them out.
        foreach (var order in _all.FindAll(order => IsOwn(order.Author)).Concat(_all))
        {
            OrderMark.Merge(marks, new OrderMark(order.Author, order.Rank, MayOrder(order.Author)));
        }

        foreach (var node in _entitled)
        {
            OrderMark.Merge(marks, new OrderMark(node, 0, MayOrder: true));
        }

        return marks;
    }

    /// <summary>This node's next order.</summary>
    public HaltOrder Next(bool halt, string reason, List<OrderMark> seen)
    {
        var number = _anchors.Contains(_self) ? After(HighestNumber(_all)) : 0;
        return new HaltOrder(_self, number, halt, reason) { Seen = seen, IsCommand = !_alone };
    }

    /// <summary>Takes back this node's halt, and no other.</summary>
    public HaltOrder Withdrawal(HaltOrder halt) =>
        new(_self, halt.IsForCommunity ? After(halt.Number) : 0, Halts: false, string.Empty) { Seen = [], IsCommand = false };

    private static long After(long number) => Math.Min(number + 1, HaltOrder.MaxNumber);

    private static long HighestNumber(List<HaltOrder> orders)
    {
        var highest = 0L;
        foreach (var order in orders)
        {
            highest = Math.Max(highest, order.Number);
        }

        return highest;
    }

    /// <summary>An administrator that runs release 0.1.0 could not take back an order from its time as an anchor.</summary>
    private bool IsValid(HaltOrder order) => _anchors.Contains(order.Author)
        ? IsOwn(order.Author) || order.IsForCommunity
        : MayOrder(order.Author) && order.Seen is not null;

    private void Add(NodeId node, IMembership membership, Bulletins bulletins)
    {
        var own = node == _self || membership.RelationOf(node) == Relation.Own;
        var anchor = membership.IsAnchor(node) || (node == _self && _alone);
        if (own)
        {
            _own.Add(node);
        }

        if (anchor)
        {
            _anchors.Add(node);
        }

        if (anchor || membership.IsAdministrator(node))
        {
            _entitled.Add(node);
        }

        if ((own || anchor) && HaltOrder.TryRead(bulletins.Find(node, BulletinKind.Halt)) is { } order)
        {
            _all.Add(order);
        }
    }
}
