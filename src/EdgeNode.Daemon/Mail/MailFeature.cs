using EdgeNode.Core.Text;
using EdgeNode.Mail;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Daemon.Mail;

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
        routes.AddToStatus.Add(status => status with { Mail = Status(mailbox) });
        routes.AddToPeer.Add((id, peer) =>
        {
            var features = mailbox.Members.FeaturesOf(id) ?? NodeFeatures.None;
            return peer with
            {
                MailWaiting = mailbox.Outbox.WaitingFor(id),
                Features = Array.ConvertAll(Array.FindAll(Listed, feature => features.HasFlag(feature)), feature => Words.Of(feature)),
            };
        });
    }

    private static MailStatus Status(Mailbox mailbox)
    {
        var (own, carried) = mailbox.Usage;
        return new MailStatus
        {
            Unread = mailbox.Inbox.Waiting,
            Waiting = mailbox.Outbox.Waiting,
            Bytes = own,
            CarriedBytes = carried,
            InBoxes = mailbox.Boxes.List().Sum(box => box.Messages),
            ArrivingBytes = mailbox.Attachments.ArrivingBytes,
        };
    }
}
