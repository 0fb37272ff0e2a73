using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mail.Storage;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Delivery;

/// <summary>
/// Decides when to try one flow: at once, then by the <see cref="RetrySchedule"/>, and once parked only when its
/// recipient appears.
/// </summary>
/// <param name="handover">Null for carried mail, which goes to no further carrier.</param>
internal sealed class Route(
    Flow flow,
    Round round,
    Handover? handover,
    Recipients recipients,
    MailMembers members,
    Current<MailOptions> options,
    TimeProvider time,
    ILogger log)
{
    private readonly Signal _wake = new();
    private readonly TokenBucket _hurries = new(0.1, 6, time);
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
    public RouteStatus? Status
    {
        get
        {
            var status = _status;
            if (status is null || handover?.Refusal is not { } refusal)
            {
                return status;
            }

            return status with { Reason = $"{status.Reason} {refusal}" };
        }
    }

    /// <summary>
    /// Why the mail does not move although its recipient is there; null if it does, or the recipient is away.
    /// </summary>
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

    private bool IsLinked => recipients.IsLinked(flow.To);

    /// <summary>
    /// A recipient that refuses, say for a full disk, is present until a try finds it away. Its link may only have made
    /// way for another.
    /// </summary>
    private bool IsParked => _failures >= RetrySchedule.Attempts && Blockage is null && !IsLinked;

    private TimeSpan UntilDue =>
        RetrySchedule.DelayAfter(_failures, options.Value.RetryInterval) - time.GetElapsedTime(_lastAttempt);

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
            await _wake.WaitAsync(pause, time, stop);
        }
    }

    /// <returns>How long to sleep unless something happens; null when nothing is left.</returns>
    private async Task<TimeSpan?> StepAsync(CancellationToken stop)
    {
        // A link that comes up only to fail again must not make the dials spin.
        var hasAppeared = Interlocked.Exchange(ref _appeared, 0) == 1;
        if (hasAppeared && _failures > 0 && (IsLinked || _hurries.TryTake()))
        {
            _failures = 0;
        }

        // Each letter has a right to the whole schedule.
        if (Interlocked.Exchange(ref _newMail, 0) == 1)
        {
            _failures = Math.Min(_failures, 1);
        }

        var hasWork = round.HasWork;
        if (!hasWork || round.IsBarred || !members.IsSelfOrMember(flow.To))
        {
            ForgetFailures();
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
            var recipient = await recipients.ReachAsync(flow.To, handover, stop);
            await round.RunAsync(recipient, stop);
            ForgetFailures();
        }
        catch (Exception e) when (e is EdgeNodeException or InvalidDataException)
        {
            NoteFailure(e);
        }

        _lastAttempt = time.GetTimestamp();
    }

    private void NoteFailure(Exception failure)
    {
        log.LogDebug("Mail for {Recipient} must wait: {Reason}", flow.To, failure.Message);
        var isAway = failure is EdgeNodeException { Code: ErrorCodes.Partition };
        handover?.RecipientIsAway |= isAway;

        // Refusals do not use up the tries that an absent recipient gets.
        _failures = isAway && Blockage is not null ? 1 : Math.Min(_failures + 1, RetrySchedule.Attempts);
        _status = new RouteStatus(_failures, isAway && IsParked, failure.Message);
        Blockage = isAway ? null : failure.Message;
    }

    private void ForgetFailures()
    {
        _failures = 0;
        _status = null;
        Blockage = null;
    }
}
