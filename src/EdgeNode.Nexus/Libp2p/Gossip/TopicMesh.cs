namespace EdgeNode.Nexus.Libp2p.Gossip;

/// <summary>The few peers to which every message of one topic is passed on, and the rules by which they come and go.</summary>
internal sealed class TopicMesh(string topic, IReadOnlyCollection<GossipPeer> everyone, Random random)
{
    private readonly List<GossipPeer> _members = [];

    public IReadOnlyList<GossipPeer> Members => _members;

    public void Remove(GossipPeer peer) => _members.Remove(peer);

    public void OnGraft(GossipPeer peer, long beat)
    {
        if (_members.Contains(peer))
        {
            return;
        }

        var tooSoon = peer.Backoff.GetValueOrDefault(topic) > beat;
        if (tooSoon)
        {
            peer.Score.Misbehaved();
        }

        // A full mesh still takes peers that this node chose to dial, since an attacker cannot make more of those.
        if (tooSoon || peer.Score.Value < 0 || (_members.Count >= Tuning.DegreeHigh && !IsDialled(peer)))
        {
            Prune(peer, beat, Tuning.PruneBackoff);
        }
        else
        {
            _members.Add(peer);
        }
    }

    public void OnPrune(GossipPeer peer, long beat, ulong seconds)
    {
        _members.Remove(peer);
        BackOff(peer, beat + (seconds == 0 ? Tuning.PruneBackoff : (long)Math.Min(seconds, Tuning.MaxBackoff)));
    }

    public void Fill(long beat)
    {
        if (_members.Count < Tuning.DegreeLow)
        {
            Graft(Tuning.Degree - _members.Count, beat, _ => true);
        }
    }

    public void Beat(long beat)
    {
        _members.FindAll(peer => peer.Score.Value < 0).ForEach(peer => Prune(peer, beat, Tuning.PruneBackoff));
        Fill(beat);
        if (_members.Count > Tuning.DegreeHigh)
        {
            Thin(beat);
        }

        if (_members.Count >= Tuning.DegreeLow)
        {
            Graft(Tuning.DegreeDialled - _members.Count(IsDialled), beat, IsDialled);
        }

        if (beat % Tuning.OpportunisticGraftEvery == 0 && _members.Count > 1)
        {
            var median = BestFirst()[_members.Count / 2].Score.Value;
            Graft(median < Tuning.OpportunisticGraftThreshold ? 2 : 0, beat, peer => peer.Score.Value > median);
        }
    }

    /// <summary>Tells some subscribers outside the mesh which messages they could ask for.</summary>
    public void Announce(string[] ids)
    {
        if (ids.Length > 0)
        {
            var outside = Shuffled(everyone.Where(p => p.Reaches(topic) && !_members.Contains(p) && p.Score.Value >= Tuning.GossipThreshold));
            foreach (var peer in outside.Take(Math.Max(Tuning.GossipDegree, (int)(outside.Length * Tuning.GossipFactor))))
            {
                peer.Send(new(ControlKind.IHave, topic, ids));
            }
        }
    }

    public void Dissolve(long beat) => _members.ToList().ForEach(peer => Prune(peer, beat, Tuning.LeaveBackoff));

    private static bool IsDialled(GossipPeer peer) => peer.Link is { Dialled: true };

    private void Thin(long beat)
    {
        var ranked = BestFirst();
        random.Shuffle(ranked.AsSpan(Tuning.DegreeByScore));
        var kept = ranked.Where(IsDialled).Take(Tuning.DegreeDialled).Union(ranked).Take(Tuning.Degree).ToList();
        _members.FindAll(peer => !kept.Contains(peer)).ForEach(peer => Prune(peer, beat, Tuning.PruneBackoff));
    }

    private void Graft(int count, long beat, Func<GossipPeer, bool> suitable)
    {
        if (count <= 0)
        {
            return;
        }

        // Two beats of slack, as the peer's backoff began later than ours and its heartbeat is not in step.
        var free = everyone.Where(peer => peer.Reaches(topic) && !_members.Contains(peer) && peer.Score.Value >= 0 &&
            (!peer.Backoff.TryGetValue(topic, out var until) || until + 2 <= beat));
        foreach (var peer in Shuffled(free.Where(suitable)).Take(count))
        {
            _members.Add(peer);
            peer.Send(new(ControlKind.Graft, topic));
        }
    }

    private void Prune(GossipPeer peer, long beat, int seconds)
    {
        _members.Remove(peer);
        BackOff(peer, beat + seconds);
        peer.Send(new(ControlKind.Prune, topic, [], (ulong)seconds));
    }

    private void BackOff(GossipPeer peer, long until) => peer.Backoff[topic] = Math.Max(until, peer.Backoff.GetValueOrDefault(topic));

    private GossipPeer[] BestFirst()
    {
        var ranked = Shuffled(_members);
        Array.Sort(ranked, (left, right) => right.Score.Value.CompareTo(left.Score.Value));
        return ranked;
    }

    private GossipPeer[] Shuffled(IEnumerable<GossipPeer> peers)
    {
        var shuffled = peers.ToArray();
        random.Shuffle(shuffled);
        return shuffled;
    }
}
