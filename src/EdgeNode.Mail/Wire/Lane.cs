namespace EdgeNode.Mail.Wire;

/// <summary>
/// Letters from one sender keep their order within a lane, and no lane waits for another. The lane is the top of a
/// letter's sequence number, so each is a range of its own. Release 0.1.0 counts from 1, which puts all of its letters
/// in <see cref="Text"/>.
/// </summary>
internal readonly record struct Lane(long Number)
{
    public const int Shift = 40;

    /// <summary>A sender gives each box that it writes to one of the lanes from here on.</summary>
    public const int FirstBox = 8;
    public const int MaxBoxes = 256;

    /// <summary>Text and chat.</summary>
    public static Lane Text => default;

    public static Lane Calls => new(1);

    public static Lane Halts => new(2);

    /// <summary>
    /// Apart from calls, which wait for room that only a result makes: behind them, two nodes' results could wait for
    /// each other.
    /// </summary>
    public static Lane Results => new(3);

    /// <summary>The sequence number just before its first letter.</summary>
    public long Floor => Number << Shift;

    public long Ceiling => Floor + (1L << Shift) - 1;

    public bool IsUrgent => this == Calls || this == Halts || this == Results;

    /// <summary>
    /// For what is kept for each lane that a peer names: all that lie past the known ones count as one.
    /// </summary>
    public Lane Bounded => new(Math.Min(Number, FirstBox + MaxBoxes));

    public static Lane Of(long seq) => new(seq >> Shift);

    public static Lane For(MailKind kind) => kind switch
    {
        MailKind.TaskRequest => Calls,
        MailKind.TaskResult => Results,
        MailKind.Halt => Halts,
        _ => Text,
    };
}
