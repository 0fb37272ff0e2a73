using System.Globalization;
using System.Text;
using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Text;
using EdgeNode.Core.Time;
using EdgeNode.Daemon.Doctor;
using EdgeNode.Daemon.Node;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Daemon.Monitoring;

/// <summary>
/// Writes Prometheus's text format, version 0.0.4. It holds counts, codes and node names, and nothing that anyone sent.
/// </summary>
internal sealed class Exposition(
    Metrics metrics, HealthBoard health, LocalNode local, PeerTable peers, Store store, StateFolder state, MeshClock clock, NodeReport report)
{
    public string Write(bool withPeers)
    {
        var text = new StringBuilder();
        var (conditions, members) = (health.Conditions, peers.Members);
        Family(text, "edgenode_info", "Always 1; the labels describe the node.",
            [new Sample(Labels(("id", local.Id.ToString()), ("name", local.Name), ("version", Product.Version)), 1)]);
        Single(text, "edgenode_uptime_seconds", "Time since the node started.", Math.Floor(report.Uptime.TotalSeconds));
        Family(text, "edgenode_health_conditions", "Health conditions that hold, by severity.", [.. Enum.GetValues<Severity>().Select(severity =>
            new Sample(Labels(("severity", Words.Of(severity))), conditions.Count(condition => condition.Severity == severity)))]);
        Family(text, "edgenode_health_condition", "1 for each health condition that holds.", [.. conditions.Select(condition =>
            new Sample(Labels(("code", condition.Code), ("severity", Words.Of(condition.Severity))), 1))]);
        Single(text, "edgenode_clock_known", "1 when the node knows the date.", clock.Source == ClockSource.None ? 0 : 1);
        Single(text, "edgenode_members", "Other members of the community.", members.Count);
        Single(text, "edgenode_strangers", "Nodes nearby that are not members.", peers.Strangers.Count);
        Single(text, "edgenode_store_bytes", "The database on disk, with its log.", store.Bytes);
        Single(text, "edgenode_disk_free_bytes", "Free space on the state folder's disk.", MachineChecks.FreeBytes(state.Path));
        foreach (var metric in metrics.All)
        {
            Single(text, $"edgenode_{metric.Name}", metric.Help, metric.Value);
        }

        if (withPeers)
        {
            WritePeers(text, members);
        }

        Single(text, "process_resident_memory_bytes", "Resident memory.", Environment.WorkingSet);
        Single(text, "process_cpu_seconds_total", "User and system time.", Environment.CpuUsage.TotalTime.TotalSeconds);
        Single(text, "process_open_fds", "Open file descriptors.", Directory.GetFileSystemEntries("/proc/self/fd").Length);
        Single(text, "process_threads", "Threads.", Directory.GetDirectories("/proc/self/task").Length);
        return text.ToString();
    }

    private static void WritePeers(StringBuilder text, IReadOnlyList<Peer> members)
    {
        void Each(string name, string help, Func<Peer, double?> read) => Family(text, $"edgenode_peer_{name}", help,
            [.. members.Select(peer => new Sample(Labels(("id", peer.Id.ToString()), ("name", peer.Name)), read(peer)))]);

        Each("linked", "1 while there is a link to the member.", peer => peer.Link is null ? 0 : 1);
        Each("relayed", "1 while the link goes through another member.", peer => peer.Link is null ? null : peer.Link.Via is null ? 0 : 1);
        Each("round_trip_seconds", "The link's latest round trip.", peer => peer.Link?.RoundTrip?.TotalSeconds);
        Each("sent_bytes_total", "Bytes sent on the present link.", peer => peer.Link?.BytesSent);
        Each("received_bytes_total", "Bytes received on the present link.", peer => peer.Link?.BytesReceived);
    }

    private static void Single(StringBuilder text, string name, string help, double? value) => Family(text, name, help, [new Sample(string.Empty, value)]);

    /// <summary>Samples with no value are left out, and so is a family with none.</summary>
    private static void Family(StringBuilder text, string name, string help, List<Sample> samples)
    {
        samples.RemoveAll(sample => sample.Value is null);
        if (samples.Count > 0)
        {
            text.Append(CultureInfo.InvariantCulture, $"# HELP {name} {Escape(help)}\n");
            text.Append(CultureInfo.InvariantCulture, $"# TYPE {name} {(name.EndsWith("_total", StringComparison.Ordinal) ? "counter" : "gauge")}\n");
            samples.ForEach(sample => text.Append(CultureInfo.InvariantCulture, $"{name}{sample.Labels} {sample.Value}\n"));
        }
    }

    private static string Labels(params (string Name, string Value)[] labels) =>
        $"{{{string.Join(',', labels.Select(label => $"{label.Name}=\"{Escape(label.Value).Replace("\"", "\\\"", StringComparison.Ordinal)}\""))}}}";

    private static string Escape(string text) => Printable.Line(text).Replace("\\", "\\\\", StringComparison.Ordinal);

    private sealed record Sample(string Labels, double? Value);
}
