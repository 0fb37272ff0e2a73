using EdgeNode.Core.Keys;
using EdgeNode.Mail;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Daemon.Mail;

/// <summary>Mail's fields in <c>status</c> and <c>peers</c>.</summary>
internal sealed class MailReport(
    Mailbox mailbox, Outbox outbox, Boxes boxes, Attachments attachments, IAddressBook members)
{
    private static readonly NodeFeatures[] Listed = [NodeFeatures.Lanes, NodeFeatures.Boxes, NodeFeatures.Attachments];

    public NodeStatus AddToStatus(NodeStatus status)
    {
        var (own, carried) = mailbox.Usage;
        var mail = new MailStatus
        {
            Unread = mailbox.Inbox.Waiting,
            Waiting = outbox.Waiting,
            Bytes = own,
            CarriedBytes = carried,
            InBoxes = boxes.List().Sum(box => box.Messages),
            ArrivingBytes = attachments.ArrivingBytes,
        };
        return status with { Mail = mail };
    }

    public PeerInfo AddToPeer(NodeId id, PeerInfo peer)
    {
        var offered = members.FeaturesOf(id) ?? NodeFeatures.None;
        var features = new List<string>();
        foreach (var feature in Listed)
        {
            if (offered.HasFlag(feature))
            {
                features.Add(Words.Of(feature));
            }
        }

        return peer with { MailWaiting = outbox.WaitingFor(id), Features = features };
    }
}
