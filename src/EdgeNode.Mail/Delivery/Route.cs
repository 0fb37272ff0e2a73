using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;
using EdgeNode.Mail.Wire;
using EdgeNode.Mesh.Links;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Delivery;

/// <summary>Decides when to try one recipient: at once, then by the <see cref="RetrySchedule"/>, and once parked only when it appears.</summary>
internal sealed class Route(NodeId to, Mailbox mailbox, Reception reception, LinkManager links, Connector connector, Handover handover)
{
    /// <summary>How long a dial, and a request on a link, may take before carriers get the mail as well.</summary>
    private static readonly TimeSpan DialPatience = TimeSpan.FromMilliseconds(300), AnswerPatience = TimeSpan.FromSeconds(3);

    private readonly Round _round = new(to, mailbox, reception);
    private readonly Signal _wake = new();
    private readonly TokenBucket _hurries = new(0.1, 6, mailbox.Time);
    private long _lastAttempt;
    private int _failures;
    private int _appeared;
    private int _newMail;

    public Handover Handover => handover;

    /// <summary>Null unless the last attempt failed.</summary>
    public RouteStatus? Status { get; private set; }

    private bool IsLinked => to == mailbox.Identity.Id || links.Find(to) is not null;

    /// <summary>A recipient that is linked and refuses, say for a full disk, is present: its mail is never parked.</summary>
    private bool IsParked => _failures >= RetrySchedule.Attempts && !IsLinked;

    private TimeSpan UntilDue => RetrySchedule.DelayAfter(_failures, mailbox.Options.RetryInterval) - mailbox.Time.GetElapsedTime(_lastAttempt);

    public void NewMail()
    {
        Volatile.Write(ref _newMail, 1);
        _wake.Set();
        handover.Wake();
    }

    public void Appeared()
    {
        Volatile.Write(ref _appeared, 1);
        _wake.Set();
        handover.Wake();
    }

    public async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            await _wake.WaitAsync(await StepAsync(stop), mailbox.Time, stop);
        }
    }

    /// <returns>How long to sleep unless something happens.</returns>
    private async Task<TimeSpan> StepAsync(CancellationToken stop)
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

        if (!_round.HasWork || !(to == mailbox.Identity.Id || mailbox.Members.IsMember(to)))
        {
            (_failures, Status) = (0, null);
            return Timeout.InfiniteTimeSpan;
        }

        if (_failures == 0 || (!IsParked && UntilDue <= TimeSpan.Zero))
        {
            var reason = await AttemptAsync(stop);
            (_failures, _lastAttempt) = (reason is null ? 0 : Math.Min(_failures + 1, RetrySchedule.Attempts), mailbox.Time.GetTimestamp());
            Status = reason is null ? null : new RouteStatus(_failures, IsParked, reason);
        }

        return IsParked ? Timeout.InfiniteTimeSpan : _failures == 0 ? TimeSpan.Zero : TimeSpan.FromTicks(Math.Max(0, UntilDue.Ticks));
    }

    /// <returns>Why mail is left, or null.</returns>
    private async Task<string?> AttemptAsync(CancellationToken stop)
    {
        try
        {
            await _round.RunAsync(to == mailbox.Identity.Id
                ? new Doorstep(mailbox.Identity.Agreement.PublicKey, mailbox.Store.Epoch, reception.AcceptAsync)
                : DoorstepOn(await WatchAsync(connector.ReachAsync(to, stop), DialPatience), stop));
            return null;
        }
        catch (Exception e) when (e is EdgeNodeException or InvalidDataException)
        {
            mailbox.Log.LogDebug("Mail for {Recipient} must wait: {Reason}", to, e.Message);
            handover.RecipientIsAway |= e is EdgeNodeException { Code: ErrorCodes.Partition };
            return e.Message;
        }
    }

    private Doorstep DoorstepOn(Link link, CancellationToken stop) => new(link.Record.AgreementKey, link.Record.Epoch, async parcels =>
    {
        var reply = await WatchAsync(link.AskAsync(Operations.Deliver, Parcel.ToBytes(parcels), mailbox.Time, stop), AnswerPatience);
        return Answer.Parse(reply, parcels.Count);
    });

    private async Task<T> WatchAsync<T>(Task<T> step, TimeSpan patience)
    {
        T result;
        await using (step.IsCompleted ? null : mailbox.Time.CreateTimer(_ => handover.RecipientIsAway = true, null, patience, Timeout.InfiniteTimeSpan))
        {
            result = await step;
        }

        handover.RecipientIsAway = false;
        return result;
    }
}
