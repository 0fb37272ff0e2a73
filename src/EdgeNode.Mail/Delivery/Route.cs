using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Wire;
using EdgeNode.Mesh.Links;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Delivery;

/// <summary>Decides when to try one flow: at once, then by the <see cref="RetrySchedule"/>, and once parked only when its recipient appears.</summary>
/// <param name="handover">Null for carried mail, which goes to no further carrier.</param>
internal sealed class Route(Flow flow, Mailbox mailbox, Round round, Reception reception, LinkManager links, Connector connector, Handover? handover)
{
    /// <summary>How long a dial, and a request on a link, may take before carriers get the mail as well.</summary>
    private static readonly TimeSpan DialPatience = TimeSpan.FromMilliseconds(300), AnswerPatience = TimeSpan.FromSeconds(3);

    private readonly Signal _wake = new();
    private readonly TokenBucket _hurries = new(0.1, 6, mailbox.Time);
    private RouteStatus? _status;
    private long _lastAttempt;
    private int _failures;
    private int _appeared;
    private int _newMail;

    /// <summary>Raised when <see cref="Blockage"/> changes.</summary>
    public event Action? BlockageChanged;

    public Flow Flow => flow;

    public Handover? Handover => handover;

    /// <summary>Null unless the last attempt failed.</summary>
    public RouteStatus? Status => _status is { } status && handover?.Refusal is { } refusal ? status with { Reason = $"{status.Reason} {refusal}" } : _status;

    /// <summary>Why the mail does not move although its recipient is there; null if it does, or the recipient is away.</summary>
    public string? Blockage
    {
        get;
        private set
        {
            if (field != value)
            {
                field = value;
                BlockageChanged?.Invoke();
            }
        }
    }

    public bool HasNewMail => Volatile.Read(ref _newMail) == 1;

    private bool IsLocal => flow.To == mailbox.Identity.Id;

    private bool IsLinked => IsLocal || links.Find(flow.To) is not null;

    /// <summary>A recipient that refuses, say for a full disk, is present until a try finds it away. Its link may only have made way for another.</summary>
    private bool IsParked => _failures >= RetrySchedule.Attempts && Blockage is null && !IsLinked;

    private TimeSpan UntilDue => RetrySchedule.DelayAfter(_failures, mailbox.Options.RetryInterval) - mailbox.Time.GetElapsedTime(_lastAttempt);

    public void NewMail()
    {
        Volatile.Write(ref _newMail, 1);
        _wake.Set();
        handover?.Wake();
    }

    public void Appeared()
    {
        Volatile.Write(ref _appeared, 1);
        _wake.Set();
        handover?.Wake();
    }

    /// <summary>Has it look whether its mail is still there, without trying early.</summary>
    public void Recheck() => _wake.Set();

    /// <summary>Returns when the flow has nothing left.</summary>
    public async Task RunAsync(CancellationToken stop)
    {
        while (await StepAsync(stop) is { } pause)
        {
            await _wake.WaitAsync(pause, mailbox.Time, stop);
        }
    }

    /// <returns>How long to sleep unless something happens; null when nothing is left.</returns>
    private async Task<TimeSpan?> StepAsync(CancellationToken stop)
    {
        // A link that comes up only to fail again must not make the dials spin.
        if (Interlocked.Exchange(ref _appeared, 0) == 1 && _failures > 0 && (IsLinked || _hurries.TryTake()))
        {
            _failures = 0;
        }

        // Each letter has a right to the whole schedule.
        if (Interlocked.Exchange(ref _newMail, 0) == 1)
        {
            _failures = Math.Min(_failures, 1);
        }

        var hasWork = round.HasWork;
        if (!hasWork || round.IsBarred || !(IsLocal || mailbox.Members.IsMember(flow.To)))
        {
            _failures = 0;
            _status = null;
            Blockage = null;
            return hasWork ? Timeout.InfiniteTimeSpan : null;
        }

        if (_failures == 0 || (!IsParked && UntilDue <= TimeSpan.Zero))
        {
            await AttemptAsync(stop);
        }

        if (IsParked)
        {
            return Timeout.InfiniteTimeSpan;
        }

        return _failures == 0 ? TimeSpan.Zero : TimeSpan.FromTicks(Math.Max(0, UntilDue.Ticks));
    }

    private async Task AttemptAsync(CancellationToken stop)
    {
        try
        {
            await round.RunAsync(IsLocal
                ? new Doorstep(mailbox.Identity.Agreement.PublicKey, mailbox.Store.Epoch, reception.AcceptAsync)
                : DoorstepOn(await WatchAsync(connector.ReachAsync(flow.To, stop), DialPatience), stop));
            _failures = 0;
            _status = null;
            Blockage = null;
        }
        catch (Exception e) when (e is EdgeNodeException or InvalidDataException)
        {
            mailbox.Log.LogDebug("Mail for {Recipient} must wait: {Reason}", flow.To, e.Message);
            var isAway = e is EdgeNodeException { Code: ErrorCodes.Partition };
            handover?.RecipientIsAway |= isAway;

            // Refusals do not use up the tries that an absent recipient gets.
            _failures = isAway && Blockage is not null ? 1 : Math.Min(_failures + 1, RetrySchedule.Attempts);
            _status = new RouteStatus(_failures, isAway && IsParked, e.Message);
            Blockage = isAway ? null : e.Message;
        }

        _lastAttempt = mailbox.Time.GetTimestamp();
    }

    private Doorstep DoorstepOn(Link link, CancellationToken stop) => new(link.Record.AgreementKey, link.Record.Epoch, async parcels =>
    {
        var offer = new Offer(parcels, mailbox.Marks.Own);
        var reply = await WatchAsync(link.AskAsync(Operations.Deliver, offer.ToBytes(), mailbox.Time, stop), AnswerPatience);
        var answer = Answer.Parse(reply, parcels.Count);
        mailbox.Marks.NotePeer(link.Peer, answer.Mark);
        return answer;
    });

    private async Task<T> WatchAsync<T>(Task<T> step, TimeSpan patience)
    {
        if (handover is null)
        {
            return await step;
        }

        T result;
        await using (step.IsCompleted ? null : mailbox.Time.CreateTimer(_ => handover.RecipientIsAway = true, null, patience, Timeout.InfiniteTimeSpan))
        {
            result = await step;
        }

        handover.RecipientIsAway = false;
        return result;
    }
}
