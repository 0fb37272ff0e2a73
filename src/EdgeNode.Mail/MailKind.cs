namespace EdgeNode.Mail;

/// <summary>Which layer a letter is for. The numbers are stored and sent, and never change.</summary>
public enum MailKind
{
    /// <summary>UTF-8 text for the <see cref="Inbox"/>.</summary>
    Text = 0,
    TaskRequest = 1,
    TaskResult = 2,
    Chat = 3,
    Halt = 4,
}
