namespace EdgeNode.Api;

/// <summary>Messages that arrive once and in order. From afar, only the operations that show no message.</summary>
public static class MailApi
{
    /// <summary>
    /// Without <c>through</c> a call reaches to the end of a box, so an unknown field may be a misspelling of it.
    /// </summary>
    private static readonly OperationOptions UpToAPosition = new()
    {
        FromAfar = true,
        UnknownFields = UnknownFields.Refused,
        BoundingField = "through",
    };

    public static OperationSet All { get; } = new("Mail");

    public static Operation<SendRequest, SendAnswer> Send { get; } = All.Post<SendRequest, SendAnswer>(
        "/v1/mail/send", Role.Operate, "Store one message, or a batch, for delivery");

    public static UploadOperation<AttachRequest, AttachAnswer> Attach { get; } =
        All.Upload<AttachRequest, AttachAnswer>(
            "/v1/mail/attach", Role.Operate, "Store the body as a file for a message that is sent next");

    public static Operation<MailWaitRequest, MailWaitAnswer> Wait { get; } = All.Get<MailWaitRequest, MailWaitAnswer>(
        "/v1/mail/wait", Role.View, "Wait until a message, or a batch, is delivered or has expired");

    public static StreamOperation<OutboxRequest, SentMailInfo> Outbox { get; } =
        All.Stream<OutboxRequest, SentMailInfo>(
            HttpMethod.Get, "/v1/mail/outbox", Role.View, "The messages sent, with their states");

    public static Operation<CancelMailRequest, CancelMailAnswer> Cancel { get; } =
        All.Post<CancelMailRequest, CancelMailAnswer>(
            "/v1/mail/cancel",
            Role.Operate,
            "Take back one letter by its id, or all that wait for a node",
            new() { FromAfar = true });

    public static StreamOperation<InboxRequest, MailInfo> Inbox { get; } = All.Stream<InboxRequest, MailInfo>(
        HttpMethod.Get, "/v1/mail/inbox", Role.View, "The messages received, oldest first");

    public static DownloadOperation<AttachmentRequest> Attachment { get; } = All.Download<AttachmentRequest>(
        HttpMethod.Get, "/v1/mail/attachment", Role.View, "Download a file that came with a message");

    public static Operation<MarkReadRequest, MarkReadAnswer> MarkRead { get; } =
        All.Post<MarkReadRequest, MarkReadAnswer>(
            "/v1/mail/read", Role.Operate, "Mark messages as read, up to a position or all", UpToAPosition);

    public static Operation<ClearMailRequest, ClearMailAnswer> Clear { get; } =
        All.Post<ClearMailRequest, ClearMailAnswer>(
            "/v1/mail/clear", Role.Operate, "Delete received messages, up to a position or all", UpToAPosition);

    public static StreamOperation<Nothing, FailedMailInfo> Failed { get; } = All.Stream<Nothing, FailedMailInfo>(
        HttpMethod.Get, "/v1/mail/failed", Role.View, "List the letters that arrived and could not be used");

    public static Operation<Nothing, IReadOnlyList<BoxInfo>> Boxes { get; } = All.Get<Nothing, IReadOnlyList<BoxInfo>>(
        "/v1/mail/boxes", Role.View, "List the boxes that hold messages", new() { FromAfar = true });

    /// <summary>A worker keeps its message from all others, so it takes more than looking does.</summary>
    public static StreamOperation<WorkRequest, MailInfo> Work { get; } = All.Stream<WorkRequest, MailInfo>(
        HttpMethod.Get,
        "/v1/mail/work",
        Role.Operate,
        "Give a worker the oldest message of a box, and the next when that is acknowledged");

    public static Operation<AckRequest, AckAnswer> Ack { get; } = All.Post<AckRequest, AckAnswer>(
        "/v1/mail/ack", Role.Operate, "Delete one message, by its position or its id");
}
