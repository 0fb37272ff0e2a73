using EdgeNode.Core.Health;
using EdgeNode.Core.Time;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Daemon.Node;

/// <summary>The node's status, as the API shows it.</summary>
internal sealed class NodeReport(
    LocalNode local,
    Current<MeshSettings> settings,
    IMembership membership,
    PeerReport peers,
    LinkManager links,
    HealthBoard health,
    MeshClock clock,
    NodeRoutes routes,
    TimeProvider time)
{
    private readonly long _started = time.GetTimestamp();

    public TimeSpan Uptime => time.GetElapsedTime(_started);

    public NodeStatus Status()
    {
        List<string> urls = [.. local.Urls.Select(NodeUrl.Text)];
        var status = new NodeStatus
        {
            Id = local.Id.ToString(),
            Name = local.Name,
            Url = urls.FirstOrDefault(),
            Urls = urls,
            Profile = settings.Value.Profile.Name,
            Community = membership.Community?.ToString(),
            Version = Product.Version,
            Instance = local.Instance,
            UptimeSeconds = (long)Uptime.TotalSeconds,
            Clock = Words.Of(clock.Source),
            Links = links.Count,
            Unlinked = peers.Unlinked(),
            Health = [.. health.Conditions.Select(Describe)],
        };
        foreach (var add in routes.AddToStatus)
        {
            status = add(status);
        }

        return status;
    }

    private static HealthInfo Describe(HealthCondition condition) => new()
    {
        Code = condition.Code,
        Severity = Words.Of(condition.Severity),
        Message = condition.Message,
        NextStep = condition.NextStep,
    };
}
