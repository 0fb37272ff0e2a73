using System.Net;
using EdgeNode.Core.Settings;

namespace EdgeNode.WebConsole;

/// <summary>When the console is served beyond this machine.</summary>
internal enum LanMode
{
    /// <summary>While an unowned node's window is open, and for good once its owner has claimed it that way.</summary>
    Auto,
    On,
    Off,
}

/// <summary>The section [console].</summary>
/// <param name="Port">Null for the usual port or, where another node has that, any free one.</param>
/// <param name="LanListen">Null for the mesh's address and the usual port.</param>
/// <param name="Hosts">More names under which browsers reach the node.</param>
/// <param name="Files">The owner's certificate and its key, in place of the one that the node makes.</param>
internal sealed record ConsoleSettings(
    bool Enabled, int? Port, LanMode Lan, IPEndPoint? LanListen, IReadOnlyList<string> Hosts, (string Certificate, string Key)? Files)
{
    public const int UsualPort = 6778;
    public const int UsualLanPort = 6779;

    public static ConsoleSettings Read(SettingsTable table)
    {
        var hosts = table.Texts("hosts");
        if (hosts.Any(host => Uri.CheckHostName(host) != UriHostNameType.Dns))
        {
            table.Reject("hosts", "must list bare host names, such as \"shed.home.arpa\", with no scheme, port or wildcard.");
        }

        var (certificate, key) = (table.OptionalText("certificate"), table.OptionalText("key"));
        if (certificate is null != key is null)
        {
            table.Reject(key is null ? "certificate" : "key", "needs both certificate and key, each the path of a PEM file.");
        }

        return new ConsoleSettings(
            table.Flag("enabled", true),
            table.OptionalInteger("port", 0, IPEndPoint.MaxPort),
            table.Choice("lan", "auto", "auto", "on", "off") switch { "on" => LanMode.On, "off" => LanMode.Off, _ => LanMode.Auto },
            table.Endpoint("lan_listen", null),
            hosts,
            certificate is null || key is null ? null : (certificate, key));
    }
}
