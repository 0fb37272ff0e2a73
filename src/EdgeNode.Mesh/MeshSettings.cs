using System.Globalization;
using System.Net;
using EdgeNode.Core.Json;
using EdgeNode.Core.Settings;
using EdgeNode.Core.Text;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh;

public sealed record MeshSettings
{
    public const int DefaultPort = 6777;

    public string Name { get; init; } = "edgenode";

    public IPEndPoint Listen { get; init; } = new(IPAddress.Loopback, DefaultPort);

    public Profile Profile { get; init; } = Profile.Full;

    /// <summary>0 turns beacons off.</summary>
    public int BeaconPort { get; init; }

    public IReadOnlyList<Uri> Seeds { get; init; } = [];

    public int MaxLinks { get; init; } = 10;

    /// <summary>Where members outside the LAN reach this node, through a forwarded port or a reverse proxy.</summary>
    public Uri? PublicUrl { get; init; }

    /// <summary>Servers, as <c>host:port</c>, that tell the node its public address.</summary>
    public IReadOnlyList<string> Stun { get; init; } = [];

    /// <summary>What the node forwards for other members, in all; 0 turns relaying off.</summary>
    public int RelayBytesPerSecond { get; init; } = 1024 * 1024;

    /// <summary>Whether another owner's anchor halts this node wholly, rather than only what it shares.</summary>
    public bool ObeyCommunityHalt { get; init; }

    public static MeshSettings Read(SettingsTable root)
    {
        var mesh = root.Section("mesh");
        var tierLinks = mesh.Choice("tier", "flat", "flat", "regional", "central") switch { "central" => 200, "regional" => 50, _ => 10 };
        return new MeshSettings
        {
            Name = ReadName(root),
            Listen = root.Endpoint("listen", $"0.0.0.0:{DefaultPort}")!,
            Profile = ReadProfile(root),
            BeaconPort = mesh.Integer("beacon_port", 6780, 0, 65535),
            Seeds = ReadSeeds(mesh),
            MaxLinks = mesh.Integer("max_links", tierLinks, 2, 1000),
            PublicUrl = mesh.OptionalUrl("public_url", "http", "https", "ws", "wss") is { } url ? NodeUrl.TryParse(url.AbsoluteUri) : null,
            Stun = ReadStun(mesh),
            RelayBytesPerSecond = 1024 * mesh.Integer("relay_kib_per_second", 1024, 0, 1024 * 1024),
            ObeyCommunityHalt = root.Section("manage").Flag("obey_community_halt", false),
        };
    }

    private static string ReadName(SettingsTable root)
    {
        // Nobody could type the no-break space that a word processor leaves in a name.
        var name = root.Text("name", Environment.MachineName).Replace('\u00a0', ' ').Trim();
        root.Show("name", name);
        if (name.Length is 0 or > Limits.NameLength || Printable.Line(name) != name)
        {
            var rule = $"must have 1 to {Limits.NameLength} characters, none of them a control character.";
            root.Reject("name", rule + TextLength.Explain(name));
        }

        return name;
    }

    private static Profile ReadProfile(SettingsTable root)
    {
        const string Variable = "HEVOLVE_GOSSIP_BANDWIDTH";
        var chosen = root.Choice("profile", "auto", ["auto", .. Profile.All.Select(profile => profile.Name)]);
        var name = root.Variable(Variable)?.Trim().ToLowerInvariant() ?? chosen;
        root.Show("profile", name);
        var named = Profile.All.FirstOrDefault(profile => profile.Name == name);
        if (named is null && name != "auto")
        {
            root.Reject("profile", $"is overridden by {Variable}, which must be minimal, constrained or full.");
        }

        return named ?? Profile.ForMemory(InstalledMemory());
    }

    /// <summary>From the kernel, because the runtime's figure is the service's memory limit.</summary>
    private static long InstalledMemory() =>
        1024 * long.Parse(File.ReadLines("/proc/meminfo").First().Split(' ', StringSplitOptions.RemoveEmptyEntries)[1], CultureInfo.InvariantCulture);

    private static List<Uri> ReadSeeds(SettingsTable mesh)
    {
        var more = mesh.Variable("HEVOLVE_SEED_PEERS")?.Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries) ?? [];
        var texts = mesh.Texts("seeds").Concat(more).Distinct().ToList();
        foreach (var bad in texts.Where(text => NodeUrl.TryParse(text) is null))
        {
            mesh.Reject("seeds", $"holds '{Printable.Excerpt(bad)}', which is not an address like \"http://study.example:6777\".");
        }

        mesh.Show("seeds", texts.ToJsonArray());
        return [.. texts.Select(NodeUrl.TryParse).OfType<Uri>()];
    }

    private static IReadOnlyList<string> ReadStun(SettingsTable mesh)
    {
        var servers = mesh.Texts("stun");
        if (servers.Any(server => UrlText.TryParse($"stun://{server}")?.AbsolutePath != "/"))
        {
            mesh.Reject("stun", "must list servers as \"host\" or \"host:port\".");
        }

        return servers;
    }
}
