using System.Net;
using EdgeNode.Core.Settings;

namespace EdgeNode.Daemon.WebConsole;

/// <summary>When the console is served beyond this machine.</summary>
internal enum LanMode
{
    /// <summary>While an unowned node's window is open, and for good once its owner has claimed it that way.</summary>
    Auto,
    On,
    Off,
}

/// <summary>The paths of two PEM files.</summary>
internal sealed record CertificateFiles(string Certificate, string Key);

/// <summary>The section [console].</summary>
internal sealed record ConsoleSettings
{
    public const int UsualPort = 6778;
    public const int UsualLanPort = 6779;

    public required bool Enabled { get; init; }

    /// <summary>Null for the usual port or, where another node has that, any free one.</summary>
    public int? Port { get; init; }

    public required LanMode Lan { get; init; }

    /// <summary>The address that the settings name, if they do.</summary>
    public IPEndPoint? LanListen { get; init; }

    /// <summary><see cref="LanListen"/>, or else the mesh's address with the usual port.</summary>
    public required IPEndPoint LanEndpoint { get; init; }

    /// <summary>More names under which browsers reach the node.</summary>
    public required IReadOnlyList<string> Hosts { get; init; }

    /// <summary>The owner's certificate and its key, in place of the one that the node makes.</summary>
    public CertificateFiles? Files { get; init; }

    public static ConsoleSettings Read(SettingsTable table, IPAddress meshAddress)
    {
        var hosts = ReadHosts(table);
        var files = ReadFiles(table);
        var enabled = table.Flag("enabled", true);
        var port = table.OptionalInteger("port", 0, IPEndPoint.MaxPort);
        var lan = table.Choice("lan", "auto", "auto", "on", "off") switch
        {
            "on" => LanMode.On,
            "off" => LanMode.Off,
            _ => LanMode.Auto,
        };
        var lanListen = table.Endpoint("lan_listen", null);
        return new ConsoleSettings
        {
            Enabled = enabled,
            Port = port,
            Lan = lan,
            LanListen = lanListen,
            LanEndpoint = lanListen ?? new IPEndPoint(meshAddress, UsualLanPort),
            Hosts = hosts,
            Files = files,
        };
    }

    private static IReadOnlyList<string> ReadHosts(SettingsTable table)
    {
        var hosts = table.Texts("hosts");
        if (hosts.Any(host => Uri.CheckHostName(host) != UriHostNameType.Dns))
        {
            table.Reject(
                "hosts", "must list bare host names, such as \"shed.home.arpa\", with no scheme, port or wildcard.");
        }

        return hosts;
    }

    private static CertificateFiles? ReadFiles(SettingsTable table)
    {
        var certificate = table.OptionalText("certificate");
        var key = table.OptionalText("key");
        if (certificate is not null && key is not null)
        {
            return new CertificateFiles(certificate, key);
        }

        if (certificate is not null || key is not null)
        {
            var given = key is null ? "certificate" : "key";
            table.Reject(given, "needs both certificate and key, each the path of a PEM file.");
        }

        return null;
    }
}
