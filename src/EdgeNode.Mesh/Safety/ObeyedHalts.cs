using EdgeNode.Core.Storage;
using EdgeNode.Core.Wire;
using MessagePack;

namespace EdgeNode.Mesh.Safety;

/// <param name="ByNeighbour">Whether it came from another owner's anchor, which the settings say to obey.</param>
internal sealed record ObeyedHalt(HaltOrder Order, bool ByNeighbour, bool Lifted);

/// <summary>
/// The last halt of each author that stopped this node, and whether it has been lifted. Both outlast a restart and the rights of
/// those who gave the orders, so no change of members starts or stops a relay. Not thread-safe.
/// </summary>
internal sealed class ObeyedHalts
{
    private const string StoredAs = "halt.obeyed";
    private const int MaxCount = 64;

    private readonly Store _store;
    private readonly List<ObeyedHalt> _halts;
    private bool _isFirstLook;
    private bool _changed;
    private Task _saved = Task.CompletedTask;

    private ObeyedHalts(Store store, List<ObeyedHalt>? stored)
    {
        _store = store;
        _halts = stored ?? [];
        _isFirstLook = stored is null;
    }

    /// <summary>Oldest first.</summary>
    public List<ObeyedHalt> Holding => _halts.FindAll(halt => !halt.Lifted);

    public static ObeyedHalts Open(Store store)
    {
        var stored = store.Read(db => db.GetValue(StoredAs));
        var halts = stored is null ? null : Pack.Read(stored, (ref reader) => reader.ReadList(MaxCount, Read));
        return new ObeyedHalts(store, halts);
    }

    /// <summary>Takes on the halts that are new, and lifts those that a resume ends.</summary>
    /// <param name="obeysCommunity">Without it, a neighbour's halt that was obeyed so far is forgotten.</param>
    public void Follow(StandingOrders orders, bool obeysCommunity)
    {
        if (!obeysCommunity)
        {
            _changed |= _halts.RemoveAll(halt => halt.ByNeighbour) > 0;
        }

        var forCommunity = orders.CommunityHalts();
        foreach (var order in orders.Valid)
        {
            var heeded = orders.IsOwn(order.Author) || (obeysCommunity && forCommunity.Contains(order));
            if (order.Halts && heeded && !_halts.Exists(known => known.Order.Author == order.Author && known.Order.Rank >= order.Rank))
            {
                // Release 0.1.0 let any anchor lift a halt, and an upgrade does not bring that halt back.
                var liftedBeforeUpgrade = _isFirstLook && order.Seen is null && forCommunity.Count == 0;
                Add(new ObeyedHalt(Stamped(order, orders), ByNeighbour: !orders.IsOwn(order.Author), liftedBeforeUpgrade));
            }
        }

        _isFirstLook = false;
        Lift(halt => orders.Lifts(halt.Order, halt.ByNeighbour));
    }

    public void Lift(Predicate<ObeyedHalt> which)
    {
        for (var index = 0; index < _halts.Count; index++)
        {
            if (!_halts[index].Lifted && which(_halts[index]))
            {
                _halts[index] = _halts[index] with { Lifted = true };
                _changed = true;
            }
        }
    }

    /// <summary>Writes what has changed, or what the disk refused last time. It may use the room that a full disk keeps in reserve.</summary>
    public Task SaveAsync()
    {
        if (_changed || _saved.IsFaulted)
        {
            _changed = false;
            var value = Pack.Write(Write);
            _saved = _store.ReclaimAsync(db => db.SetValue(StoredAs, value));
        }

        return _saved;
    }

    /// <summary>Notes the orders that were here before the halt, so that none of them is later taken for an answer to it.</summary>
    private static HaltOrder Stamped(HaltOrder halt, StandingOrders orders)
    {
        var seen = orders.Marks();
        foreach (var mark in halt.Seen ?? [])
        {
            OrderMark.Merge(seen, mark);
        }

        return halt with { Seen = seen };
    }

    private static ObeyedHalt Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(5);
        var order = HaltOrder.Decode(reader.ReadNodeId(), reader.ReadInt64(), reader.ReadSlice());
        var halt = new ObeyedHalt(order, reader.ReadBoolean(), reader.ReadBoolean());
        reader.SkipFields(extra);
        return halt;
    }

    private void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(_halts.Count);
        foreach (var halt in _halts)
        {
            writer.WriteArrayHeader(5);
            writer.Write(halt.Order.Author);
            writer.Write(halt.Order.Rank);
            writer.Write(halt.Order.Encode());
            writer.Write(halt.ByNeighbour);
            writer.Write(halt.Lifted);
        }
    }

    private void Add(ObeyedHalt halt)
    {
        _halts.RemoveAll(known => known.Order.Author == halt.Order.Author);
        if (_halts.Count == MaxCount)
        {
            // A lifted halt gives way first, and then a neighbour's to an owner's. Otherwise the node is halted already.
            var spare = _halts.FindIndex(known => known.Lifted);
            spare = spare >= 0 ? spare : _halts.FindIndex(known => known.ByNeighbour && !halt.ByNeighbour);
            if (spare < 0)
            {
                return;
            }

            _halts.RemoveAt(spare);
        }

        _halts.Add(halt);
        _changed = true;
    }
}
