namespace EdgeNode.Mail.Storage;

/// <summary>
/// The column <c>state</c> of the outbox. The numbers are stored, and never change. The finer <see cref="MailState"/>
/// follows from it, from the custody table and from the column <c>ending</c>.
/// </summary>
internal enum OutboxState
{
    /// <summary>Queued or carried. Only such a row has a body.</summary>
    Waiting = 0,

    /// <summary>Expired or cancelled.</summary>
    Ended = 1,
    Delivered = 2,
}

/// <summary>
/// Conditions on <see cref="OutboxState"/>. They are part of a statement's text and no parameters, because SQLite uses
/// a partial index only for a statement that repeats the index's own condition.
/// </summary>
internal static class StateIs
{
    public static readonly string Waiting = $"state = {(int)OutboxState.Waiting}";

    public static readonly string Ended = $"state = {(int)OutboxState.Ended}";

    /// <summary>Ended or delivered.</summary>
    public static readonly string Settled = $"state > {(int)OutboxState.Waiting}";

    /// <summary>The condition of the index by kind, which leaves plain text out to keep bulk mail fast.</summary>
    public static readonly string WaitingAndNotText = $"{Waiting} AND kind <> {(int)MailKind.Text}";
}
