using System.Net;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Http;
using EdgeNode.Core.Json;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Text;
using EdgeNode.Mail;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Bridges.MeshTransport;

/// <summary>Puts the Mesh Transport bridge together. It exists only while the bridge is on.</summary>
public sealed partial class TransportBridge : LoopService, IPart
{
    private const string Section = "mesh_transport";
    private const int FirstUnprivilegedPort = 1024;

    private readonly BridgeContext _node;
    private readonly TransportSettings _settings;
    private readonly TaskStore _store;
    private readonly ToolJobs _jobs;
    private readonly TransportTools _tools;
    private readonly DeliveryWorker _delivery;
    private readonly TaskInbox _inbox;

    internal TransportBridge(
        BridgeContext node, TransportSettings settings, TaskStore store, ToolJobs jobs, Current<MailOptions> mail)
        : base(node.Time, node.Log)
    {
        _node = node;
        _settings = settings;
        _store = store;
        _jobs = jobs;
        _tools = new TransportTools(node, settings);
        _delivery = new DeliveryWorker(node, settings, store, () => mail.Value.RetryInterval);
        _inbox = new TaskInbox(node, settings, store, _tools, _delivery);
    }

    public void Map(RouteTable routes) =>
        new TransportRoutes(_node, _settings, _tools, _inbox, _jobs, Stopping).Map(routes);

    /// <summary>The bridge listens to no other part. Its loops set what <see cref="Detach"/> clears.</summary>
    public void Attach()
    {
    }

    public void Detach()
    {
        _node.Health.Clear(DeliveryWorker.Condition);
        _node.Health.Clear(UdpPort.ConditionOf(Section));
    }

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await base.StopAsync(cancellationToken);
        await _jobs.SettleAsync(cancellationToken);
    }

    /// <summary>Queues a task for a trusted node.</summary>
    /// <returns>Its id, once it is on disk.</returns>
    public async Task<string> SendAsync(string name, string tool, JsonObject arguments, long? seconds)
    {
        _node.RefuseWhileHalted();
        var recipient = _settings.FindTyped(name)
            ?? throw EdgeNodeException.NotFound($"'{Printable.Excerpt(name)}' is not a trusted node. Add its keys under [mesh_transport.trusted].");
        if (seconds < 1 || seconds > TaskEnvelope.LongestLife.TotalSeconds)
        {
            throw EdgeNodeException.BadRequest($"A task may live from 1 to {TaskEnvelope.LongestLife.TotalSeconds} seconds.");
        }

        var (id, life) = (Guid.NewGuid().ToString(), seconds is { } given ? TimeSpan.FromSeconds(given) : TaskEnvelope.DefaultLife);
        var payload = new RemoteTools(_node, recipient).RequestFor(tool, arguments, traceId: id).ToJson();
        var envelope = new TaskEnvelope(id, TaskEnvelope.Request, _node.Clock.Require("An envelope"), life, payload);
        await _store.QueueAsync(recipient.Id, envelope, envelope.Seal(_node.Identity, recipient));
        _delivery.Wake(recipient);
        return id;
    }

    /// <summary>The tasks that this node sent, oldest first.</summary>
    public IReadOnlyList<TaskReport> ReportTasks()
    {
        var requests = _store.Sent(_node.Clock.BestGuess).Where(task => task.Type == TaskEnvelope.Request);
        return [.. requests.Select(Report)];
    }

    /// <summary>What another node's trust store needs, and whom this one trusts.</summary>
    public TransportReport Report() => new(
        Id: _node.Identity.Id.ToString(),
        PublicKey: TransportSigning.Spell(_node.Identity.Id),
        AgreementKey: Convert.ToBase64String(_node.Identity.Agreement.PublicKey),
        Peers: [.. _settings.Trusted.Select(Report)]);

    protected override Task RunAsync(CancellationToken stop) => Attempts.TogetherAsync(
        running =>
        [
            _inbox.RunAsync(running),
            _delivery.RunAsync(running),
            _settings.Port == 0 ? Task.CompletedTask : AdvertiseAsync(running),
            .. _settings.Trusted.Select(remote => new RemoteTools(_node, remote).RunAsync(running)),
        ],
        stop);

    private TaskReport Report(SentTask task) => new(
        task.MessageId,
        To: _settings.Find(task.Recipient)?.Label ?? task.Recipient,
        task.State,
        Result: (task.Result?["response"] ?? task.Result)?.DeepClone());

    private TrustedNodeReport Report(TrustedNode trusted) => new(
        trusted.Label,
        trusted.Address,
        Reachable: _node.Providers.Find(trusted.Label) is not null,
        Waiting: _store.Undelivered(trusted.Id, _node.Clock.BestGuess).Count);

    /// <summary>A source address can be forged, so answers are few and go only to private addresses and unprivileged ports.</summary>
    private async Task AdvertiseAsync(CancellationToken stop)
    {
        using var udp = await UdpPort.OpenAsync(_node, _settings.Port, Section, stop);
        var (each, all) = (new SourceQuota(2, 10, Time), new TokenBucket(20, 50, Time));
        await udp.ListenAsync(
            (message, from) =>
            {
                var replyTo = message["reply_to"].AsInteger() is { } port and not 0 ? port : _settings.Port;
                if (message["type"].AsText() == "DISCOVER" && replyTo is >= FirstUnprivilegedPort and <= IPEndPoint.MaxPort
                    && DialPolicy.IsPrivate(from.Address) && DialPolicy.Allows(from.Address, namedFromThisMachine: true)
                    && each.TryTake(from.Address) && all.TryTake())
                {
                    udp.Send(Advertisement.Write(_node.Key, _node.Address.Toward(from.Address), _tools.List()), new IPEndPoint(from.Address, (int)replyTo));
                }
            },
            stop);
    }
}
