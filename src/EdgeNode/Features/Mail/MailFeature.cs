using System.CommandLine;
using EdgeNode.Cli;
using EdgeNode.Hosting;
using EdgeNode.Mail;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Features.Mail;

/// <summary>Messages that arrive once and in order, however long their recipient is away.</summary>
internal sealed class MailFeature : Feature
{
    /// <summary>Within the state folder's data.</summary>
    public const string AttachmentFolder = "attachments";

    private static readonly NodeFeatures[] Listed = [NodeFeatures.Lanes, NodeFeatures.Boxes, NodeFeatures.Attachments];

    public override void Configure(NodeSetup setup)
    {
        var options = MailOptions.Read(setup.Settings) with { AttachmentFolder = Path.Combine(setup.Options.State.Data, AttachmentFolder) };
        setup.Services.AddMail(options).AddSingleton<InboxApi>().AddSingleton<OutboxApi>().AddSingleton<AttachmentApi>();
    }

    public override void Map(NodeRoutes routes)
    {
        var mailbox = routes.Get<Mailbox>();
        routes.Get<OutboxApi>().Map(routes.Api);
        routes.Get<InboxApi>().Map(routes.Api);
        routes.Get<AttachmentApi>().Map(routes.Api);
        routes.AddToStatus.Add(status => status["mail"] = Status(mailbox));
        routes.AddToPeer.Add((id, peer) =>
        {
            var features = mailbox.Members.FeaturesOf(id) ?? NodeFeatures.None;
            peer["mail_waiting"] = mailbox.Outbox.WaitingFor(id);
            peer["features"] = Array.FindAll(Listed, feature => features.HasFlag(feature)).ToJsonArray(feature => Node.NodeReport.Word(feature));
        });
    }

    public override IEnumerable<Command> Commands(CommandKit kit) => [SendCommand.Make(kit), InboxCommands.Make(kit), OutboxCommands.Make(kit)];

    public override IEnumerable<(string Label, string Text)> StatusLines(JsonObject status)
    {
        if (status["mail"] is not { } mail)
        {
            return [];
        }

        var boxed = mail.OptionalInteger("in_boxes") is > 0 and var count ? $"{count} in boxes, " : null;
        var arriving = mail.OptionalInteger("arriving_bytes") is > 0 and var bytes ? $"files of {Human.Size(bytes)} arriving, " : null;
        var carried = Human.Size(mail.Integer("carried_bytes"));
        return [("Mail", $"{mail.Integer("unread")} unread, {boxed}{arriving}{mail.Integer("waiting")} on the way, {carried} carried for others")];
    }

    private static JsonObject Status(Mailbox mailbox)
    {
        var (own, carried) = mailbox.Usage;
        return new JsonObject
        {
            ["unread"] = mailbox.Inbox.Waiting,
            ["waiting"] = mailbox.Outbox.Waiting,
            ["bytes"] = own,
            ["carried_bytes"] = carried,
            ["in_boxes"] = mailbox.Boxes.List().Sum(box => box.Messages),
            ["arriving_bytes"] = mailbox.Attachments.ArrivingBytes,
        };
    }
}
