using EdgeNode.Mail;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Daemon.Mail;

/// <summary>Attached files: storing one for a message, and reading one that came.</summary>
internal sealed class AttachmentRoutes(Attachments attachments, Outbox outbox, PeerTable peers)
{
    public void Map(ApiRoutes api)
    {
        api.Serve(MailApi.Attach, StageAsync);
        api.Serve(MailApi.Attachment, SendContentAsync);
    }

    private static EdgeNodeException NotWhole(AttachedFile file) => new(
        ErrorCodes.BadState,
        $"This node's copy of {file.Name} is damaged or did not arrive whole. Ask its sender to send it again.");

    private async Task<AttachAnswer> StageAsync(AttachRequest request, ApiCall call)
    {
        var upload = call.Http.Request;
        var aborted = call.Http.RequestAborted;
        var to = peers.Resolve(request.To);
        var box = MailFields.Box(request.Box);
        var isRepeat = request.ClientId is { } clientId && outbox.FindByClientId(to, clientId) is not null;
        var number = isRepeat
            ? await attachments.StageHashAsync(to, upload.Body, aborted)
            : await attachments.StageAsync(to, box, request.Name, upload.Body, upload.ContentLength, aborted);
        return new AttachAnswer { Number = number };
    }

    /// <summary>
    /// The file is checked against its sender's hash first, so that a damaged one is a refusal and never half a
    /// download.
    /// </summary>
    private async Task SendContentAsync(AttachmentRequest request, ApiCall call)
    {
        var aborted = call.Http.RequestAborted;
        var file = attachments.Find(request.Number) ?? throw EdgeNodeException.NotFound(
            $"No attached file has the number {request.Number}. It is deleted with its message.");
        await using var content = await Attachments.OpenCheckedAsync(file, aborted) ?? throw NotWhole(file);
        call.Http.Response.BeginDownload(file.Name, file.Size);
        await content.CopyToAsync(call.Http.Response.Body, aborted);
    }
}
