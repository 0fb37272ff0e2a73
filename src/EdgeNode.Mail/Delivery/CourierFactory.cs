using EdgeNode.Core.Health;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Wire;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Delivery;

/// <summary>Puts the classes of this folder together, between the mail on disk and the mesh.</summary>
internal static class CourierFactory
{
    /// <param name="news">Null where membership does not travel over links.</param>
    public static Courier Create(
        MailStorage mail,
        LinkRouter router,
        LinkManager links,
        Connector connector,
        PeerTable peers,
        IMembership membership,
        IMembershipNews? news,
        Metrics metrics,
        ILogger log)
    {
        var tasks = new TaskGroup(log);
        var members = mail.Members;
        var options = mail.Options;
        var time = mail.Time;
        var started = mail.Upkeep.CaughtUp;
        var cipher = new EnvelopeCipher(mail.Identity);
        var reception = CreateReception(mail, cipher, MailMetrics.Dropped(metrics), log);

        // What goes out.
        var turns = new BulkTurns();
        var recipients = new Recipients(mail.Identity, mail.Store, reception, mail.Marks, links, connector, time);
        var routes = new Routes(NewRoute, started, members, mail.Health, options, tasks, time, log);

        // What comes in.
        var refusals = new Refusals(members.Self, routes, links, tasks);
        var transit = new TransitGuard(links, mail.Clock, time);
        var newsFirst = new NewsFirst(news, refusals, members, mail.Health, tasks, time);
        var ages = new AgeInquiry(mail.Dispatch, mail.Clock, members, links, connector, options, time);
        var waking = new Waking(mail.Boxes, members, membership, news, links, connector, tasks, time);
        var witnesses = new Witnesses(members.Self, mail.Store, mail.Marks, membership, links, tasks, time);

        var stored = new StorageTriggers(
            mail.Store,
            mail.Posting,
            mail.Dispatch,
            mail.Carried,
            mail.Outbox,
            mail.Withdrawals,
            mail.Blockages,
            routes,
            refusals);
        IPart[] listeners =
        [
            new MailMetrics(metrics, mail.Boxes[string.Empty], mail.Outbox, mail.Store),
            new MailRequests(router, started, transit, newsFirst, reception, refusals, mail.Carried, mail.Marks, ages),
            new SettingsTriggers(options, routes, mail.Reclaimer, mail.Eviction, tasks),
            stored,

            // These three must hear of a new link before a route sends mail on it.
            transit,
            waking,
            witnesses,
            new MeshTriggers(router, links, peers, membership, members, routes, refusals),
        ];
        var loop = new DeliveryLoop(mail.Upkeep, stored, listeners, tasks, log);
        return new Courier(loop, routes, ages, waking, witnesses, time, log);

        Route NewRoute(Flow flow)
        {
            var round = new Round(flow, mail.Dispatch, mail.Carried, cipher, reception, members, turns);
            var handover = flow.CarriedFrom is null ? NewHandover(flow) : null;
            return new Route(flow, round, handover, recipients, members, options, time, log);
        }

        Handover NewHandover(Flow flow)
        {
            var supply = new CarrierSupply(flow, mail.Dispatch, cipher, turns, time);
            return new Handover(flow, supply, members, links, peers, options, tasks, time, log);
        }
    }

    public static Reception CreateReception(MailStorage mail, EnvelopeCipher cipher, Counter dropped, ILogger log) =>
        new(mail.Identity, cipher, mail.Store, mail.Intake, mail.Settlement, mail.Marks, mail.Members, dropped, log);
}
