using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mail.Delivery;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail;

/// <summary>Moves the <see cref="Mailbox"/>'s mail over links, and answers what peers ask about mail.</summary>
public sealed partial class Courier : LoopService, IPart
{
    private readonly DeliveryLoop _loop;
    private readonly Routes _routes;
    private readonly AgeInquiry _ages;
    private readonly Waking _waking;
    private readonly Witnesses _witnesses;

    internal Courier(
        DeliveryLoop loop,
        Routes routes,
        AgeInquiry ages,
        Waking waking,
        Witnesses witnesses,
        TimeProvider time,
        ILogger log)
        : base(time, log)
    {
        _loop = loop;
        _routes = routes;
        _ages = ages;
        _waking = waking;
        _witnesses = witnesses;
    }

    /// <summary>
    /// True for a few seconds after a start, until the members in reach have said whether they remember more of this
    /// node than its store does. If one does, the store gets a new epoch. What must never happen twice waits for that.
    /// </summary>
    public bool AwaitsWitnesses => _witnesses.AreAwaited;

    /// <summary>
    /// Call it before acting on a letter, and then ask <see cref="Mailbox.IsBarred"/>. On a node that has just woken it
    /// waits a few seconds for the other members, who may know that the sender was revoked.
    /// </summary>
    public Task AwaitNewsAsync(NodeId sender, CancellationToken stop) => _waking.WaitAsync(sender, stop);

    /// <summary>Null unless the last attempt to reach that node left mail behind.</summary>
    public RouteStatus? StatusOf(NodeId recipient) =>
        _routes.To(recipient).Select(route => route.Status).FirstOrDefault(status => status is not null);

    /// <summary>Null unless the last attempt on that letter's lane left mail behind.</summary>
    public RouteStatus? StatusOf(SentMail letter) =>
        letter.IsSettled ? null : _routes.Find(new Flow(letter.To, Lane.Of(letter.Seq)))?.Status;

    /// <summary>
    /// Whether a letter is within its life now. If its age has no bound, this waits for a trusted date or its sender's
    /// word, and is false when the life that it could have left runs out first, or when it turns out that nobody can
    /// ever know.
    /// </summary>
    public Task<bool> JudgeAsync(NodeId sender, MailId id, MailAge age, CancellationToken stop) =>
        _ages.JudgeAsync(sender, id, age, stop);

    void IPart.Attach() => _loop.Attach();

    void IPart.Detach() => _loop.Detach();

    public override Task StopAsync(CancellationToken cancellationToken) =>
        Task.WhenAll(base.StopAsync(cancellationToken), _loop.StopTasksAsync(cancellationToken));

    /// <summary>A host may dispose a courier that it has neither stopped nor detached.</summary>
    public override void Dispose()
    {
        _loop.Detach();
        BackgroundTasks.Add("Stopping delivery", _loop.StopTasksAsync(CancellationToken.None));
        base.Dispose();
    }

    protected override Task RunAsync(CancellationToken stop) => _loop.RunAsync(stop);
}
