using System.Net;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Core.Settings;

namespace EdgeNode.Bridges.HearthNet;

/// <summary>The section <c>[hearthnet]</c>.</summary>
public sealed record HearthNetSettings
{
    public const int DefaultPort = 7079;

    public bool Enabled { get; init; }

    /// <summary>The port of the UDP group; 0 turns discovery off.</summary>
    public int Port { get; init; } = DefaultPort;

    /// <summary>The nodes to route to and sync with.</summary>
    public IReadOnlyList<ForeignAddress> Peers { get; init; } = [];

    /// <summary>A discovered node at one of these addresses is used like a peer. Any other is only listed.</summary>
    public AddressList UseDiscovered { get; init; } = new([]);

    /// <summary>Which of the peers' capabilities this node offers as its own.</summary>
    public IReadOnlyList<string> Route { get; init; } = ["llm.chat", "llm.complete", "rag.query"];

    /// <summary>The addresses whose unsigned requests are served.</summary>
    public AddressList Guests { get; init; } = new([]);

    public IReadOnlyList<string> GuestCapabilities { get; init; } = [];

    /// <summary>The types of events that are sent to peers. Membership events never leave.</summary>
    public IReadOnlyList<string> ShareEvents { get; init; } = [];

    public static HearthNetSettings Read(SettingsTable root)
    {
        var section = root.Section("hearthnet");
        return new HearthNetSettings
        {
            Enabled = section.Flag("enabled", false),
            Port = section.Integer("discovery_port", DefaultPort, 0, IPEndPoint.MaxPort),
            Peers = [.. section.Texts("peers").Select(text => ForeignAddress.Read(section, "peers", text)).OfType<ForeignAddress>().Distinct()],
            UseDiscovered = AddressList.Read(section, "use_discovered"),
            Route = section.Texts("route", [.. new HearthNetSettings().Route]),
            Guests = AddressList.Read(section, "guests"),
            GuestCapabilities = section.Texts("guest_capabilities"),
            ShareEvents = section.Texts("share_events"),
        };
    }
}
