using EdgeNode.Core.Text;

namespace EdgeNode.Core.Tests.Text;

public sealed class NamesTests
{
    [Theory]
    [InlineData("Ku\u0308che", "K\u00fcche")]
    [InlineData("Vie\u0323\u0302t", "Vi\u1ec7t")]
    [InlineData("Vi\u00ea\u0323t", "Vi\u1ec7t")]
    [InlineData("κη\u0301πος", "κ\u03aeπος")]
    [InlineData("κ\u1f75πος", "κ\u03aeπος")]
    [InlineData("сараи\u0306", "сара\u0439")]
    [InlineData("\u30ab\u3099レー\u30b7\u3099", "\u30acレー\u30b8")]
    [InlineData("\u1107\u116e\u110b\u1165\u11bf", "\ubd80\uc5cc")]
    [InlineData("\u212bsa", "\u00c5sa")]
    public void Both_spellings_of_a_letter_are_one_name(string pasted, string typed)
    {
        Assert.Equal(typed, Names.Compose(pasted));
        Assert.Equal(typed, Names.Compose(typed));
        Assert.True(Names.Same(pasted.ToUpperInvariant(), typed));
        Assert.True(Names.StartsWith(typed + " 2", pasted));
        Assert.Contains(pasted, new HashSet<string>([typed], Names.Comparer));
    }

    [Fact]
    public void An_accent_makes_another_name()
    {
        Assert.False(Names.Same("Kuche", "Ku\u0308che"));
        Assert.False(Names.StartsWith("Ku\u0308che", "Ku"));
    }

    [Theory]
    [InlineData("")]
    [InlineData("\u0301a")]
    [InlineData("\0\u0301")]
    [InlineData("q\u0308")]
    [InlineData("🌱 रसोई")]
    public void What_does_not_compose_is_kept(string text) => Assert.Equal(text, Names.Compose(text));

    [Fact]
    public void The_runtime_alone_composes_nothing() => Assert.Equal("u\u0308", "u\u0308".Normalize());
}
