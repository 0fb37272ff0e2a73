using System.Net;
using EdgeNode.Core;
using EdgeNode.Core.Settings;

namespace EdgeNode.Nexus.Tests;

public sealed class NexusSettingsTests
{
    [Fact]
    public void It_is_off_by_default_and_names_no_outside_host()
    {
        var settings = Read("", IPAddress.Any);
        Assert.False(settings.Enabled);
        Assert.Equal(("/ip4/0.0.0.0/tcp/9090", true, null), (Assert.Single(settings.Listen).ToString(), settings.Mdns, settings.Signaling));
        Assert.Empty(settings.Peers);
        Assert.Empty(settings.Expose);
    }

    [Fact]
    public void A_node_that_keeps_to_loopback_does_so_here_too()
    {
        var settings = Read("enabled = true", IPAddress.Loopback);
        Assert.True(Assert.Single(settings.Listen).IsLoopback);
        Assert.False(settings.Mdns);
    }

    [Fact]
    public void A_port_that_is_named_for_both_transports_is_opened_once() =>
        Assert.Single(Read("""listen = [" /ip4/127.0.0.1/tcp/9090/", "/ip4/127.0.0.1/tcp/9090/ws"]""", IPAddress.Any).Listen);

    [Theory]
    [InlineData("""listen = "0.0.0.0:9090" """, "/ip4/0.0.0.0/tcp/9090")]
    [InlineData("""listen = "/dns4/shed/tcp/9090" """, "nexus.listen")]
    [InlineData("""peers = ["/ip4/192.0.2.7/udp/1/quic-v1"]""", "TCP or WebSocket")]
    [InlineData("""rooms = ["two words"]""", "letters, digits")]
    [InlineData("role = \"light\"\nserve_signaling = true", "accepts no connections")]
    public void A_wrong_setting_is_named_with_what_would_be_right(string toml, string hint) =>
        Assert.Contains(hint, Assert.Throws<EdgeNodeException>(() => Read(toml, IPAddress.Any)).Message);

    private static NexusSettings Read(string toml, IPAddress nodeAddress)
    {
        var file = SettingsFile.Parse("[nexus]\n" + toml);
        var settings = NexusSettings.Read(file.Root.Section("nexus"), nodeAddress);
        file.Validate();
        return settings;
    }
}
