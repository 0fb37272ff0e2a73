using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;

namespace EdgeNode.Daemon.Doctor;

/// <summary>Whether the running node makes progress, and the <see cref="MachineChecks"/> as it sees them.</summary>
internal sealed class NodeChecks(
    HealthBoard health,
    Heartbeats heartbeats,
    MeshClock clock,
    StateFolder state,
    SecretFiles secrets,
    TimeProvider time)
{
    /// <summary>Once the disk is known to have stalled, waiting for the store's loop tells nothing new.</summary>
    public async Task<Finding> LoopsAsync(CancellationToken cancel)
    {
        var seconds = health.Has(Store.DiskStalled) ? 1 : 10;
        using var deadline = new Deadline(TimeSpan.FromSeconds(seconds), time, cancel);
        var stuck = await heartbeats.FindStuckAsync(deadline.Token);
        if (stuck.Count == 0)
        {
            return Finding.Good("node", $"Version {Product.Version} is running.");
        }

        return Finding.Error(
            "node",
            $"No answer in {seconds} s from: {string.Join(", ", stuck)}.",
            "Look for disk errors in `dmesg`, and restart the node.");
    }

    public Finding Clock() => MachineChecks.Clock(clock);

    public Finding Disk() => MachineChecks.Disk(state.Path);

    public IReadOnlyList<Finding> Keys() => MachineChecks.Keys(secrets);
}
