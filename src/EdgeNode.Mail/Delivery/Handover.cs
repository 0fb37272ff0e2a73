using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Delivery;

/// <summary>While one recipient is away, keeps a few of the linked members supplied with its mail. A slow carrier holds up no other.</summary>
internal sealed class Handover(NodeId to, Mailbox mailbox, LinkManager links, PeerTable peers)
{
    private readonly Signal _wake = new();
    private readonly Dictionary<Link, Carrier> _carriers = [];
    private volatile bool _away;

    public bool RecipientIsAway
    {
        get => _away;
        set
        {
            _away = value;
            Wake();
        }
    }

    public void Wake()
    {
        if (_away)
        {
            _wake.Set();
        }
    }

    public async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            await _wake.WaitAsync(Step(stop), mailbox.Time, stop);
        }
    }

    /// <returns>How long to sleep unless something happens.</returns>
    private TimeSpan Step(CancellationToken stop)
    {
        _carriers.Keys.Where(link => link.Closed.IsCancellationRequested).ToList().ForEach(link => _carriers.Remove(link));
        if (!_away || !mailbox.Members.IsMember(to) || !mailbox.Dispatch.HasWaiting(to) || peers.RecordOf(to) is not { } recipient)
        {
            return Timeout.InfiniteTimeSpan;
        }

        var custody = mailbox.Dispatch.Custody(to);
        var candidates = links.Links.Where(link => link.Peer != to)
            .Select(link => (Link: link, State: StateOf(link), Through: custody.GetValueOrDefault((link.Peer, link.Record.Epoch))))
            .Select(carrier => (carrier.Link, carrier.State, carrier.Through, Pause: RestOf(carrier.State)))
            .ToList();
        var chosen = candidates.Where(carrier => carrier.Pause <= TimeSpan.Zero)
            .OrderByDescending(carrier => (carrier.State.Busy || carrier.Through > 0, carrier.Link.Relation))
            .Take(mailbox.Options.Carriers)
            .ToList();
        foreach (var (link, state, _, _) in chosen.Where(carrier => !carrier.State.Busy && mailbox.Dispatch.HasWaiting(to, carrier.Through)))
        {
            state.Busy = true;
            SupplyAsync(link, state, recipient, stop).Detach(mailbox.Log, "Handing mail to a carrier");
        }

        return chosen.Count == mailbox.Options.Carriers
            ? Timeout.InfiniteTimeSpan
            : candidates.Select(carrier => carrier.Pause).Where(rest => rest > TimeSpan.Zero).DefaultIfEmpty(Timeout.InfiniteTimeSpan).Min();
    }

    private Carrier StateOf(Link link) => _carriers.TryGetValue(link, out var state) ? state : _carriers[link] = new Carrier();

    private TimeSpan RestOf(Carrier carrier) => carrier.Failures == 0
        ? TimeSpan.Zero
        : RetrySchedule.DelayAfter(carrier.Failures, mailbox.Options.RetryInterval) - mailbox.Time.GetElapsedTime(carrier.FailedAt);

    private async Task SupplyAsync(Link link, Carrier state, NodeRecord recipient, CancellationToken stop)
    {
        var failed = true;
        try
        {
            var through = mailbox.Dispatch.Custody(to).GetValueOrDefault((link.Peer, link.Record.Epoch));
            while (_away && await mailbox.Dispatch.NextAsync(to, through, recipient.Epoch) is { } batch)
            {
                await link.AskAsync(Operations.Carry, mailbox.Cipher.Seal(to, recipient.AgreementKey, batch), mailbox.Time, stop);
                await mailbox.Dispatch.NoteCarriedAsync(to, link.Peer, link.Record.Epoch, through = batch.Letters[^1].Seq);
            }

            failed = false;
        }
        catch (EdgeNodeException e)
        {
            mailbox.Log.LogDebug("{Carrier} did not take mail for {Recipient}: {Reason}", link.Peer, to, e.Message);
        }
        finally
        {
            (state.FailedAt, state.Failures) = (mailbox.Time.GetTimestamp(), failed ? Math.Min(state.Failures + 1, RetrySchedule.Attempts) : 0);
            state.Busy = false;
            Wake();
        }
    }

    private sealed class Carrier
    {
        public volatile bool Busy;

        public int Failures { get; set; }

        public long FailedAt { get; set; }
    }
}
