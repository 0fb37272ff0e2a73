using EdgeNode.Mail;

namespace EdgeNode.Simulation;

/// <summary>Where a message goes, and for how long it may try.</summary>
/// <param name="Box">Empty for the inbox that people read, and for a call.</param>
internal sealed record Order(Machine From, Machine To, TimeSpan Life, string Box = "")
{
    /// <summary>Longer than any story.</summary>
    public static readonly TimeSpan LongLife = TimeSpan.FromDays(300);

    /// <summary>The bytes that fill each message up, after its text.</summary>
    public int Padding { get; init; }

    /// <summary>It is part of a flood or a burst, and so may have to wait for room.</summary>
    public bool IsBulk { get; init; }
}

/// <summary>A message or a queued call whose sender acknowledged it.</summary>
/// <param name="Text">Unique among all that were sent.</param>
internal sealed record Sending(Order Order, MailId Id, string Text, bool MayExpire)
{
    public Machine From => Order.From;

    public Machine To => Order.To;
}
