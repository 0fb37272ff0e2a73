using EdgeNode.Board;
using EdgeNode.Bus;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Settings;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Daemon.Nexus;

namespace EdgeNode.Daemon.Doctor;

/// <summary>Every check of a running node. Each health condition appears once: under its check, in place of that check's good news, or else at the end.</summary>
internal sealed class Examination(
    NetworkChecks network, RuleChecks rules, HealthBoard health, Heartbeats heartbeats, MeshClock clock, StateFolder state, SecretFiles secrets, Current<SettingsFile> settings,
    IServiceProvider services, TimeProvider time)
{
    private static readonly string[] Bridges = ["hart", "hearthnet", "mesh_transport", "mqtt"];

    public async Task<IReadOnlyList<Finding>> RunAsync(CancellationToken cancel)
    {
        // A stall may be noticed only while the loops are waited for.
        var loops = await LoopsAsync(cancel);
        List<Finding> findings = [];
        List<HealthCondition> unclaimed = [.. health.Conditions];
        void Add(string check, IEnumerable<Finding> own, params string[] codes)
        {
            var conditions = unclaimed.FindAll(condition => codes.Any(code => condition.Code.StartsWith(code, StringComparison.Ordinal)));
            unclaimed.RemoveAll(conditions.Contains);
            findings.AddRange(conditions.Select(condition => new Finding(check, condition.Severity, condition.Message, condition.NextStep)));
            findings.AddRange(own.Where(finding => conditions.Count == 0 || finding.Severity >= Severity.Warning));
        }

        Add("node", [loops]);
        Add("clock", [MachineChecks.Clock(clock)], "clock_");
        Add("disk", [MachineChecks.Disk(state.Path)], "disk_", "store_");
        Add("keys", MachineChecks.Keys(secrets));
        Add("gpio", [Board()], "board_", "gpio_", "led_", "button_", "display_", "pin_", "sensor_");
        Add("ports", [await network.PortAsync(cancel)], "no_network", "metrics_");
        Add("beacons", [network.Beacons()], "beacon_");
        Add("peers", network.Peers());
        Add("rules", rules.Versions());
        Add("ai", Models(), "ai_");
        Array.ForEach(Bridges, bridge => Add(bridge, Bridge(bridge), $"{bridge}_"));
        Add("nexus", Rooms(), "nexus_");
        Add("health", [], string.Empty);
        return findings;
    }

    /// <summary>Once the disk is known to have stalled, waiting for the store's loop tells nothing new.</summary>
    private async Task<Finding> LoopsAsync(CancellationToken cancel)
    {
        var seconds = health.Has(Store.DiskStalled) ? 1 : 10;
        using var deadline = new Deadline(TimeSpan.FromSeconds(seconds), time, cancel);
        return await heartbeats.FindStuckAsync(deadline.Token) is { Count: > 0 } stuck
            ? Finding.Error("node", $"No answer in {seconds} s from: {string.Join(", ", stuck)}.", "Look for disk errors in `dmesg`, and restart the node.")
            : Finding.Good("node", $"Version {Product.Version} is running.");
    }

    /// <summary>Each part of the board raises a condition for as long as it cannot open its line.</summary>
    private Finding Board() => Finding.Good("gpio", services.GetService<NodeBoard>()?.Plan switch
    {
        null or { IsBare: true } => "No GPIO is in use.",
        { IsVirtual: true } => "The virtual board needs no rights.",
        var plan => $"Every line of the {plan.Profile} profile is open.",
    });

    private IEnumerable<Finding> Models()
    {
        var models = (services.GetService<CapabilityRegistry>()?.All ?? [])
            .SelectMany(offer => offer.Descriptor.Params["models"] as JsonArray ?? []).Select(model => model.AsText()).Distinct().ToList();
        return settings.Value.Effective["ai"]?["url"] is null ? []
            : models.Count > 0 ? [Finding.Good("ai", $"The model server offers {string.Join(", ", models)}.")]
            : [Finding.Note("ai", "The model server has not answered yet.", "Ask again in a few seconds.")];
    }

    private IEnumerable<Finding> Bridge(string name) =>
        settings.Value.Effective[name] is { } section && (section["enabled"].AsFlag() ?? section["url"] is not null) ? [Finding.Good(name, "The bridge is on, and has no fault.")] : [];

    private IEnumerable<Finding> Rooms() => services.GetService<NexusAgent>()?.Node.Host.Connections.DistinctBy(connection => connection.Peer).Count() switch
    {
        null => [],
        0 => [Finding.Note("nexus", "No agent is connected.", "Name one in [nexus] peers, or use `edgenode nexus connect`.")],
        var count => [Finding.Good("nexus", $"Agents connected: {count}.")],
    };
}
