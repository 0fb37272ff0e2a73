using EdgeNode.Core.Health;
using EdgeNode.Mail.Delivery;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail;

public sealed partial class Courier
{
    [Obsolete("Use MailWiring.AddMail, and get the Courier from the container.")]
    public Courier(
        Mailbox mailbox,
        LinkRouter router,
        LinkManager links,
        Connector connector,
        PeerTable peers,
        IMembership membership,
        Metrics metrics,
        ILogger<Courier> log)
        : this(mailbox, router, links, connector, peers, membership, news: null, metrics, log)
    {
    }

    /// <param name="news">Null where membership does not travel over links.</param>
    [Obsolete("Use MailWiring.AddMail, and get the Courier from the container.")]
    public Courier(
        Mailbox mailbox,
        LinkRouter router,
        LinkManager links,
        Connector connector,
        PeerTable peers,
        IMembership membership,
        IMembershipNews? news,
        Metrics metrics,
        ILogger<Courier> log)
        : this(CourierFactory.Create(mailbox.Storage, router, links, connector, peers, membership, news, metrics, log))
    {
        _loop.Attach();
    }

    /// <summary>Takes the place of a courier that was only just made.</summary>
    private Courier(Courier made)
        : this(made._loop, made._routes, made._ages, made._waking, made._witnesses, made.Time, made.Log)
    {
    }
}
