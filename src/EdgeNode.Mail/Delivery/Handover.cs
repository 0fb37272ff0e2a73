using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Wire;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Delivery;

/// <summary>
/// While a recipient is away, keeps a few of the linked members supplied with one lane of its mail. A slow carrier
/// holds up no other.
/// </summary>
internal sealed class Handover(
    Flow flow,
    CarrierSupply supply,
    MailMembers members,
    LinkManager links,
    PeerTable peers,
    Current<MailOptions> options,
    TaskGroup tasks,
    TimeProvider time,
    ILogger log)
{
    private readonly Signal _wake = new();
    private readonly Dictionary<Link, Carrier> _carriers = [];
    private volatile bool _away;
    private volatile bool _retired;
    private int _hurry;

    public bool RecipientIsAway
    {
        get => _away;
        set
        {
            _away = value;
            if (!value)
            {
                Refusal = null;
            }

            Wake();
        }
    }

    /// <summary>Why the last carrier that was tried had no room, unless one has taken everything since.</summary>
    public string? Refusal { get; private set; }

    public void Wake()
    {
        if (_away)
        {
            _wake.Set();
        }
    }

    /// <summary>Has carriers that refused tried again at once.</summary>
    public void Hurry()
    {
        Volatile.Write(ref _hurry, 1);
        Wake();
    }

    public void Retire()
    {
        _retired = true;
        _away = false;
        _wake.Set();
    }

    public async Task RunAsync(CancellationToken stop)
    {
        while (!_retired)
        {
            await _wake.WaitAsync(Step(), time, stop);
        }
    }

    /// <returns>How long to sleep unless something happens.</returns>
    private TimeSpan Step()
    {
        ForgetClosedLinks();
        if (!_away || !members.IsMember(flow.To) || !supply.HasWaitingAfter(flow.Lane.Floor))
        {
            return Timeout.InfiniteTimeSpan;
        }

        if (peers.RecordOf(flow.To) is not { } recipient)
        {
            return Timeout.InfiniteTimeSpan;
        }

        if (Interlocked.Exchange(ref _hurry, 0) == 1)
        {
            foreach (var carrier in _carriers.Values)
            {
                carrier.Failures = 0;
            }
        }

        var wanted = options.Value.Carriers;
        var candidates = Candidates();
        var chosen = candidates
            .Where(carrier => carrier.Pause <= TimeSpan.Zero)
            .OrderByDescending(carrier => (HasBegun(carrier), carrier.Link.Relation))
            .Take(wanted)
            .ToList();
        foreach (var carrier in chosen)
        {
            if (!carrier.State.Busy && supply.HasWaitingAfter(carrier.Through))
            {
                carrier.State.Busy = true;
                tasks.Run("Handing mail to a carrier", stop => SupplyAsync(carrier, recipient, stop));
            }
        }

        return chosen.Count == wanted ? Timeout.InfiniteTimeSpan : ShortestPause(candidates);
    }

    private static TimeSpan ShortestPause(List<Candidate> candidates) => candidates
        .Select(carrier => carrier.Pause)
        .Where(pause => pause > TimeSpan.Zero)
        .DefaultIfEmpty(Timeout.InfiniteTimeSpan)
        .Min();

    private void ForgetClosedLinks()
    {
        foreach (var link in _carriers.Keys.Where(link => link.Closed.IsCancellationRequested).ToList())
        {
            _carriers.Remove(link);
        }
    }

    private List<Candidate> Candidates()
    {
        var custody = supply.ReadCustody();
        var candidates = new List<Candidate>();
        foreach (var link in links.Links.Where(link => link.Peer != flow.To))
        {
            if (!_carriers.TryGetValue(link, out var state))
            {
                state = new Carrier();
                _carriers[link] = state;
            }

            candidates.Add(new Candidate(link, state, supply.SuppliedThrough(custody, link), PauseOf(state)));
        }

        return candidates;
    }

    private bool HasBegun(Candidate carrier) => carrier.State.Busy || carrier.Through > flow.Lane.Floor;

    private TimeSpan PauseOf(Carrier carrier)
    {
        if (carrier.Failures == 0)
        {
            return TimeSpan.Zero;
        }

        var delay = RetrySchedule.DelayAfter(carrier.Failures, options.Value.RetryInterval);
        return delay - time.GetElapsedTime(carrier.FailedAt);
    }

    private async Task SupplyAsync(Candidate carrier, NodeRecord recipient, CancellationToken stop)
    {
        var link = carrier.Link;
        var state = carrier.State;
        var failed = true;
        try
        {
            var firstBatchLetters = state.Failures > 0 ? 1 : Batch.MaxLetters;
            await supply.RunAsync(link, recipient, firstBatchLetters, isAway: () => _away, stop);
            Refusal = null;
            failed = false;
        }
        catch (EdgeNodeException e)
        {
            log.LogDebug("{Carrier} did not take mail for {Recipient}: {Reason}", link.Peer, flow.To, e.Message);
            if (e.Code == ErrorCodes.CapacityExceeded)
            {
                var name = link.Record.Name;
                Refusal = PeerReason.Quote(e.Message, name, speaker: $"The carrier {name}");
            }
        }
        finally
        {
            state.FailedAt = time.GetTimestamp();
            state.Failures = failed ? Math.Min(state.Failures + 1, RetrySchedule.Attempts) : 0;
            state.Busy = false;
            Wake();
        }
    }

    /// <param name="Pause">How long it is left alone after a failure.</param>
    private sealed record Candidate(Link Link, Carrier State, long Through, TimeSpan Pause);

    private sealed class Carrier
    {
        public volatile bool Busy;

        public int Failures { get; set; }

        public long FailedAt { get; set; }
    }
}
