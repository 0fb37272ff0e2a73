using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Wire;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Delivery;

/// <summary>While a recipient is away, keeps a few of the linked members supplied with one lane of its mail. A slow carrier holds up no other.</summary>
internal sealed class Handover(Flow flow, Mailbox mailbox, LinkManager links, PeerTable peers, BulkTurns turns)
{
    /// <summary>A batch for which a carrier has no room is offered again with this many times fewer letters.</summary>
    private const int Shrink = 8;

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
            await _wake.WaitAsync(Step(stop), mailbox.Time, stop);
        }
    }

    /// <returns>How long to sleep unless something happens.</returns>
    private TimeSpan Step(CancellationToken stop)
    {
        var to = flow.To;
        _carriers.Keys.Where(link => link.Closed.IsCancellationRequested).ToList().ForEach(link => _carriers.Remove(link));
        if (!_away || !mailbox.Members.IsMember(to) || !mailbox.Dispatch.HasWaiting(to, flow.Lane.Floor) || peers.RecordOf(to) is not { } recipient)
        {
            return Timeout.InfiniteTimeSpan;
        }

        if (Interlocked.Exchange(ref _hurry, 0) == 1)
        {
            _carriers.Values.ToList().ForEach(carrier => carrier.Failures = 0);
        }

        var custody = mailbox.Dispatch.CustodyOf(flow);
        var candidates = links.Links.Where(link => link.Peer != to)
            .Select(link => new Candidate(link, StateOf(link), SuppliedThrough(custody, link), RestOf(StateOf(link))))
            .ToList();
        var chosen = candidates.Where(carrier => carrier.Pause <= TimeSpan.Zero)
            .OrderByDescending(carrier => (carrier.State.Busy || carrier.Through > flow.Lane.Floor, carrier.Link.Relation))
            .Take(mailbox.Options.Carriers)
            .ToList();
        foreach (var carrier in chosen.Where(carrier => !carrier.State.Busy && mailbox.Dispatch.HasWaiting(to, carrier.Through)))
        {
            carrier.State.Busy = true;
            SupplyAsync(carrier.Link, carrier.State, recipient, stop).Detach(mailbox.Log, "Handing mail to a carrier");
        }

        return chosen.Count == mailbox.Options.Carriers
            ? Timeout.InfiniteTimeSpan
            : candidates.Select(carrier => carrier.Pause).Where(rest => rest > TimeSpan.Zero).DefaultIfEmpty(Timeout.InfiniteTimeSpan).Min();
    }

    private long SuppliedThrough(List<Custody> custody, Link link) =>
        custody.Find(held => held.Carrier == link.Peer && held.Epoch == link.Record.Epoch)?.Through ?? flow.Lane.Floor;

    private Carrier StateOf(Link link) => _carriers.TryGetValue(link, out var state) ? state : _carriers[link] = new Carrier();

    private TimeSpan RestOf(Carrier carrier) => carrier.Failures == 0
        ? TimeSpan.Zero
        : RetrySchedule.DelayAfter(carrier.Failures, mailbox.Options.RetryInterval) - mailbox.Time.GetElapsedTime(carrier.FailedAt);

    private async Task SupplyAsync(Link link, Carrier state, NodeRecord recipient, CancellationToken stop)
    {
        var failed = true;
        try
        {
            await SupplyAllAsync(link, recipient, state.Failures > 0 ? 1 : Batch.MaxLetters, stop);
            Refusal = null;
            failed = false;
        }
        catch (EdgeNodeException e)
        {
            mailbox.Log.LogDebug("{Carrier} did not take mail for {Recipient}: {Reason}", link.Peer, flow.To, e.Message);
            if (e.Code == ErrorCodes.CapacityExceeded)
            {
                var name = link.Record.Name;
                Refusal = e.Message.StartsWith(name, StringComparison.Ordinal) ? e.Message : $"The carrier {name} says: {e.Message}";
            }
        }
        finally
        {
            state.FailedAt = mailbox.Time.GetTimestamp();
            state.Failures = failed ? Math.Min(state.Failures + 1, RetrySchedule.Attempts) : 0;
            state.Busy = false;
            Wake();
        }
    }

    /// <param name="maxLetters">For the first batch. It doubles with each that is taken.</param>
    private async Task SupplyAllAsync(Link link, NodeRecord recipient, int maxLetters, CancellationToken stop)
    {
        var through = SuppliedThrough(mailbox.Dispatch.CustodyOf(flow), link);
        if (link.Record.Features.HasFlag(NodeFeatures.Lanes) && mailbox.Dispatch.RecallFor(flow.To, through) is { } recall)
        {
            await link.AskAsync(Operations.Recall, recall.ToBytes(), mailbox.Time, stop);
        }

        while (_away)
        {
            using var turn = await turns.TakeAsync(link.Peer, flow.Lane);
            if (await mailbox.Dispatch.NextAsync(flow.To, through, recipient.Epoch, maxLetters) is not { } batch)
            {
                return;
            }

            try
            {
                await link.AskAsync(Operations.Carry, mailbox.Cipher.Seal(flow.To, recipient.AgreementKey, batch), mailbox.Time, stop);
            }
            catch (EdgeNodeException e) when (e.Code == ErrorCodes.CapacityExceeded && batch.Letters.Count > 1)
            {
                maxLetters = Math.Max(1, batch.Letters.Count / Shrink);
                continue;
            }

            maxLetters = Math.Min(2 * maxLetters, Batch.MaxLetters);
            through = batch.Letters[^1].Seq;
            await mailbox.Dispatch.NoteCarriedAsync(flow.To, new Custody(link.Peer, link.Record.Epoch, through));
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
