using EdgeNode.Mail;

namespace EdgeNode.Daemon.Mail;

/// <summary>What several of mail's routes read or write alike.</summary>
internal static class MailFields
{
    /// <summary>Empty without a <c>box</c>, which means the inbox that people read. An empty name is a mistake, such as a variable that is not set.</summary>
    public static string Box(this UntypedCall call) => call.Input.OptionalText("box") is { } name ? BoxName.Parse(name) : string.Empty;

    public static string Word(MailState state) => Words.Of(state);

    public static string Word(MailKind kind) => kind switch
    {
        MailKind.Text or MailKind.Message => "text",
        MailKind.TaskRequest => "call",
        MailKind.TaskResult => "result",
        MailKind.FilePiece => "file",
        _ => Words.Of(kind),
    };
}
