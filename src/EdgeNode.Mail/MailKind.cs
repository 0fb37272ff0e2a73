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

    /// <summary>Text that names a box, or has files attached.</summary>
    Message = 5,

    /// <summary>A piece of a file. The pieces go just ahead of their <see cref="Message"/>, in its lane.</summary>
    FilePiece = 6,

    /// <summary>An empty letter behind cancelled ones. Its arrival ends the recipient's wait for them.</summary>
    Withdrawal = 7,
}
