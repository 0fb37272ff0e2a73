using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mesh.Tests;

public sealed class NameTests : Lan
{
    [Theory]
    [InlineData("K\u00fcche", "Ku\u0308che")]
    [InlineData("Ku\u0308che", "K\u00dcCHE")]
    public async Task A_name_is_found_however_its_accents_are_spelt(string name, string typed)
    {
        var node = await NodeAsync("a", settings => settings with { Name = name });

        Assert.Equal(node.Id, node.Get<PeerTable>().Resolve(typed));
    }
}
