using EdgeNode.Bus.Manifests;

namespace EdgeNode.Bus.Tests;

public sealed class OfferListTests
{
    [Fact]
    public void A_node_with_more_offers_than_fit_still_offers_the_first_ones()
    {
        List<Offer> offers = [.. Enumerable.Range(0, 512).Select(n => new Offer($"experimental.tool.t{n}", CapabilityVersion.One) { Description = new string('é', 200) })];

        var heard = OfferList.Decode(new OfferList(1, offers).Encode()).Offers;

        Assert.InRange(heard.Count, 250, 511);
        Assert.Equal(offers.Take(heard.Count).Select(offer => offer.Name), heard.Select(offer => offer.Name));
    }
}
