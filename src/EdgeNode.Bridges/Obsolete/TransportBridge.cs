using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Core.Json;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mail;

namespace EdgeNode.Bridges.MeshTransport;

public sealed partial class TransportBridge
{
    [Obsolete("Use BridgeWiring.AddMeshTransport.")]
    public TransportBridge(BridgeContext node, TransportSettings settings, MailOptions mail)
        : this(
            node,
            settings,
            TaskStore.Open(node.Store, node.DataKey),
            ToolJobs.Open(node.Store, node.DataKey),
            new Current<MailOptions>(mail))
    {
    }

    [Obsolete("Use ReportTasks.")]
    public JsonArray Tasks() => ReportTasks().ToJsonArray(task => new JsonObject
    {
        ["id"] = task.Id,
        ["to"] = task.To,
        ["state"] = task.State,
        ["result"] = task.Result,
    });

    [Obsolete("Use Report.")]
    public JsonObject Status()
    {
        var report = Report();
        return new JsonObject
        {
            ["id"] = report.Id,
            ["public_key"] = report.PublicKey,
            ["x25519_key"] = report.AgreementKey,
            ["peers"] = report.Peers.ToJsonArray(peer => new JsonObject
            {
                ["name"] = peer.Label,
                ["url"] = peer.Address.ToString(),
                ["reachable"] = peer.Reachable,
                ["waiting"] = peer.Waiting,
            }),
        };
    }
}
