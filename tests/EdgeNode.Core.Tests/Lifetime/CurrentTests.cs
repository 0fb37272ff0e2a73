using EdgeNode.Core.Lifetime;

namespace EdgeNode.Core.Tests.Lifetime;

public sealed class CurrentTests
{
    [Fact]
    public void A_listener_sees_the_new_value()
    {
        var current = new Current<string>("old");
        var seen = new List<string>();
        current.Changed += () => seen.Add(current.Value);
        Assert.Equal("old", current.Value);

        current.Replace("new");

        Assert.Equal(["new"], seen);
    }
}
