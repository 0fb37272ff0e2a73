using System.Net;
using EdgeNode.Bridges.Foreign;

namespace EdgeNode.Bridges.Tests.Foreign;

/// <summary>The dial policy as a pure function. Nothing here opens a socket.</summary>
public sealed class ForeignAddressTests
{
    [Theory]
    [InlineData("http://192.168.1.20:6777", "192.168.1.9", true)]
    [InlineData("http://127.0.0.1:6777", "127.0.0.1", true)]
    [InlineData("http://127.0.0.1:6777", "192.168.1.9", false)]
    [InlineData("http://2130706433:6777", "192.168.1.9", false)]
    [InlineData("http://[::1]:6777", "192.168.1.9", false)]
    [InlineData("http://[::ffff:127.0.0.1]:6777", "192.168.1.9", false)]
    [InlineData("http://169.254.7.7", "192.168.1.9", false)]
    [InlineData("http://169.254.7.7", "127.0.0.1", false)]
    [InlineData("http://0.0.0.0:6777", "192.168.1.9", false)]
    [InlineData("http://224.0.0.251:6777", "192.168.1.9", false)]
    public void A_peers_word_is_judged(string url, string namedBy, bool permitted) =>
        Assert.Equal(permitted, new ForeignAddress(ForeignAddress.ParseUrl(url)!, IPAddress.Parse(namedBy)).MayBePermitted);

    [Fact]
    public void A_name_is_judged_by_what_it_resolves_to()
    {
        var named = new ForeignAddress(new Uri("http://garage.example"), IPAddress.Parse("192.168.1.9"));
        Assert.True(named.Permits(IPAddress.Parse("192.168.1.20")));
        Assert.False(named.Permits(IPAddress.Loopback));
    }

    [Fact]
    public void Localhost_from_another_machine_means_that_machine() => Assert.Equal(
        "http://192.168.1.9:677", ForeignAddress.OfSender(new Uri("http://localhost:677"), IPAddress.Parse("192.168.1.9")).ToString());

    [Theory]
    [InlineData("http://garage/admin")]
    [InlineData("http://garage/?reboot")]
    [InlineData("http://user:secret@garage")]
    [InlineData("file:///etc/passwd")]
    [InlineData("garage:6777")]
    [InlineData("http://garage:0")]
    public void A_peer_cannot_choose_the_request(string url) => Assert.Null(ForeignAddress.ParseUrl(url));

    [Theory]
    [InlineData("192.168.1.20", "192.168.1.20", true)]
    [InlineData("192.168.1.20", "192.168.1.21", false)]
    [InlineData(" 192.168.1.0/24 ", "192.168.1.21", true)]
    [InlineData("fd00::/8", "fd12::1", true)]
    [InlineData("fd00::/8", "192.168.1.21", false)]
    public void A_list_holds_addresses_and_ranges(string entry, string address, bool listed) =>
        Assert.Equal(listed, new AddressList([AddressList.ParseRange(entry)!.Value]).Contains(IPAddress.Parse(address)));

    [Theory]
    [InlineData("192.168.1.020")]
    [InlineData("192.168.1")]
    [InlineData("192.168.1.*")]
    [InlineData("garage")]
    public void An_ambiguous_address_is_refused(string entry) => Assert.Null(AddressList.ParseRange(entry));
}
