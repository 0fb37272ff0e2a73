using System.Net;
using EdgeNode.Core.Settings;

namespace EdgeNode.Bus;

/// <summary>The <c>[bus]</c> section.</summary>
public sealed record BusSettings
{
    private const int DefaultCallsPerSecond = 100;

    /// <summary>For each member or guest and capability. Own devices have no limit.</summary>
    public int CallsPerSecond { get; init; } = DefaultCallsPerSecond;

    /// <summary>Where the HTTP door is also served over TLS.</summary>
    public IPEndPoint? HttpsListen { get; init; }

    /// <summary>The paths of two PEM files. Without them the node makes a certificate of its own.</summary>
    public (string Certificate, string Key)? HttpsFiles { get; init; }

    public static BusSettings Read(SettingsTable bus)
    {
        var certificate = bus.OptionalText("https_certificate");
        var key = bus.OptionalText("https_key");
        if ((certificate is null) != (key is null))
        {
            var given = key is null ? "https_certificate" : "https_key";
            bus.Reject(given, "needs both https_certificate and https_key, each the path of a PEM file.");
        }

        return new BusSettings
        {
            CallsPerSecond = bus.Integer("calls_per_second", DefaultCallsPerSecond, 1, 1_000_000),
            HttpsListen = bus.Endpoint("https_listen", null),
            HttpsFiles = certificate is null || key is null ? null : (certificate, key),
        };
    }
}
