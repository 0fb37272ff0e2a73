using System.Globalization;
using EdgeNode.Core.Http;
using EdgeNode.Mail;
using EdgeNode.Mesh.Peers;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.Mail;

/// <summary>Attached files in the local API: storing one for a message, and reading one that came.</summary>
internal sealed class AttachmentApi(Mailbox mailbox, PeerTable peers)
{
    public void Map(ApiRoutes api)
    {
        api.Map("POST", "/v1/mail/attach", StageAsync);
        api.Map("GET", "/v1/mail/attachment", SendContentAsync);
    }

    private static EdgeNodeException NotWhole(AttachedFile file) => new(
        ErrorCodes.BadState, $"This node's copy of {file.Name} is damaged or did not arrive whole. Ask its sender to send it again.");

    private async Task StageAsync(HttpContext context)
    {
        var request = context.Request;
        string? Query(string name) => request.Query.TryGetValue(name, out var values) ? values[^1] : null;

        var to = peers.Resolve(Query("to") ?? throw EdgeNodeException.BadRequest("'to' must name the recipient."));
        var box = Query("box") is { } name ? BoxName.Parse(name) : string.Empty;
        var number = Query("client_id") is { } clientId && mailbox.Outbox.FindByClientId(to, clientId) is not null
            ? await mailbox.Attachments.StageHashAsync(to, request.Body, context.RequestAborted)
            : await mailbox.Attachments.StageAsync(to, box, Query("name"), request.Body, request.ContentLength, context.RequestAborted);
        await context.WriteJsonAsync(new JsonObject { ["number"] = number });
    }

    /// <summary>The file is checked against its sender's hash first, so that a damaged one is a refusal and never half a download.</summary>
    private async Task SendContentAsync(HttpContext context)
    {
        var file = long.TryParse(context.Request.Query["number"], NumberStyles.None, CultureInfo.InvariantCulture, out var number)
            ? mailbox.Attachments.Find(number) ?? throw EdgeNodeException.NotFound($"No attached file has the number {number}. It is deleted with its message.")
            : throw EdgeNodeException.BadRequest("'number' must be a whole number.");
        await using var content = await Attachments.OpenCheckedAsync(file, context.RequestAborted) ?? throw NotWhole(file);
        context.Response.BeginDownload(file.Name, file.Size);
        await content.CopyToAsync(context.Response.Body, context.RequestAborted);
    }
}
