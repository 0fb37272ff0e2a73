using EdgeNode.Bus.Links;
using EdgeNode.Core;
using EdgeNode.Core.Text;

namespace EdgeNode.Bus.Queued;

/// <summary>The answers that a queued call can get. Each fits in a letter.</summary>
internal static class TaskReplies
{
    private const int MaxBytes = Limits.MailBodyBytes - 256;
    private const int MaxShortenedMessage = 4096;

    public static CallMessage Done(CallResult result) => CallMessage.Of(result, MaxBytes);

    /// <summary>A reply that no letter can hold would block its sender's later calls for good.</summary>
    public static CallMessage Failed(EdgeNodeException failure)
    {
        var reply = CallMessage.Of(failure);
        if (reply.Body.Length <= MaxBytes)
        {
            return reply;
        }

        var message = Printable.Excerpt(failure.Message, MaxShortenedMessage);
        return CallMessage.Of(new EdgeNodeException(Printable.Excerpt(failure.Code), message));
    }

    public static CallMessage Malformed(string why) => Refused(ErrorCodes.BadRequest, why);

    public static CallMessage StoppedMeanwhile() => Interrupted("The node stopped during this call");

    public static CallMessage RestoredMeanwhile() =>
        Interrupted("The node's store was restored or replaced after this call was sent");

    public static CallMessage Barred() => Refused(
        ErrorCodes.Revoked,
        "The caller was revoked, or its admission was void, when the call's turn came, so it did not run. "
        + "Call again if need be.");

    public static CallMessage Expired() => Refused(
        ErrorCodes.Expired,
        "The call's 'ttl' ran out before it could start, or power cuts left its age unknown, so it did not run.");

    private static CallMessage Refused(string code, string message) =>
        CallMessage.Of(BusException.Refusal(code, message));

    private static CallMessage Interrupted(string why) => CallMessage.Of(new EdgeNodeException(
        QueuedCall.InterruptedCode,
        $"{why}, so it may or may not have run. It will not run again: check, and call again if need be."));
}
