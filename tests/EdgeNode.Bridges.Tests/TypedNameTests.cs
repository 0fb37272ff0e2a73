using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.MeshTransport;
using EdgeNode.Bridges.Mqtt;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bridges.Tests;

[Trait("Fault", "I7")]
public sealed class TypedNameTests
{
    private const string Composed = "K\u00fcche";
    private const string Decomposed = "Ku\u0308che";

    private static readonly NodeId Key = new(new byte[NodeId.Size]);

    [Theory]
    [InlineData(Decomposed, Composed)]
    [InlineData(Composed, Decomposed)]
    public void An_mqtt_command_covers_its_node_however_the_accent_is_spelled(string typed, string name) =>
        Assert.True(Exposure.Parse($"{typed}/relay")!.Covers(Key, name));

    [Theory]
    [InlineData(Decomposed, Composed)]
    [InlineData(Composed, Decomposed)]
    public void A_trusted_node_is_found_however_the_accent_is_spelled(string typed, string name)
    {
        var address = new ForeignAddress(new Uri("http://127.0.0.1:1"));
        var node = new TrustedNode("id", Key, [], address, []) { Label = $"transport:{name}" };
        var settings = new TransportSettings { Trusted = [node] };

        Assert.Same(node, settings.FindTyped(typed));
        Assert.Same(node, settings.FindTyped($"transport:{typed}"));
        Assert.Null(settings.FindTyped("Kuche"));
    }
}
