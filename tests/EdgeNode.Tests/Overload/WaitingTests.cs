using EdgeNode.Mesh.Links;

namespace EdgeNode.Tests.Overload;

public sealed class WaitingTests
{
    [Fact]
    public void A_crowd_from_one_address_pushes_out_only_its_own()
    {
        List<int> thrownOut = [];
        var room = new Waiting<int>(4, thrownOut.Add);
        using var member = room.Add(-1, "laptop");

        Enumerable.Range(0, 10).ToList().ForEach(stranger => room.Add(stranger, "elsewhere"));

        Assert.Equal(Enumerable.Range(0, 7), thrownOut);
    }
}
