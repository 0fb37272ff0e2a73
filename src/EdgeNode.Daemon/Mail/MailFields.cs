using EdgeNode.Mail;

namespace EdgeNode.Daemon.Mail;

/// <summary>What several of mail's routes read or write alike.</summary>
internal static class MailFields
{
    /// <summary>
    /// Empty without a <c>box</c>, which means the inbox that people read. An empty name is a mistake, such as a
    /// variable that is not set.
    /// </summary>
    public static string Box(string? typed) => typed is null ? string.Empty : BoxName.Parse(typed);

    public static DeliveryState State(MailState state) => state switch
    {
        MailState.Queued => DeliveryState.Queued,
        MailState.Carried => DeliveryState.Carried,
        MailState.Delivered => DeliveryState.Delivered,
        MailState.Expired => DeliveryState.Expired,
        MailState.Cancelled => DeliveryState.Cancelled,
        _ => throw new ArgumentOutOfRangeException(nameof(state)),
    };

    public static string Kind(MailKind kind) => kind switch
    {
        MailKind.Text or MailKind.Message => MailKinds.Text,
        MailKind.TaskRequest => MailKinds.Call,
        MailKind.TaskResult => MailKinds.Result,
        MailKind.Chat => MailKinds.Chat,
        MailKind.Halt => MailKinds.Halt,
        MailKind.FilePiece => MailKinds.File,
        _ => Words.Of(kind),
    };
}
