using EdgeNode.Core.Settings;

namespace EdgeNode.Core.Tests.Settings;

public sealed class SettingsValueTests
{
    [Theory]
    [InlineData("max_seconds = \"12.5\"", "max_seconds", 12.5)]
    [InlineData("max_seconds = \"10m\"", "max_seconds", 600)]
    [InlineData("debounce_ms = \"70ms\"", "debounce_ms", 70)]
    [InlineData("debounce_ms = \"1.5s\"", "debounce_ms", 1500)]
    [InlineData("debounce_ms = ' 30 '", "debounce_ms", 30)]
    [InlineData("life_days = \"48h\"", "life_days", 2)]
    [InlineData("address = \"0x3C\"", "address", 60)]
    public void A_number_may_stand_in_quotes_and_a_time_may_have_a_unit(string line, string key, double value) =>
        Assert.Equal(value.ToString(null, null), Read($"[pins.a]\n{line}").Effective["pins"]!["a"]![key]!.ToString());

    [Theory]
    [InlineData("max_seconds = \"2h\"", "must be a number from 0 to 3600, or a duration like \"10m\".")]
    [InlineData("max_seconds = \"1,5\"", "must be a number from 0 to 3600")]
    [InlineData("max_seconds = \"NaN\"", "must be a number from 0 to 3600")]
    [InlineData("max_seconds = 10m # long", "line 2: a number with a unit stands in quotes, like \"10m\".")]
    [InlineData("life_days = \"36h\"", "must be a whole number from 1 to 365, or a duration like \"7d\".")]
    [InlineData("address = \"10m\"", "must be a whole number from 0 to 1000.")]
    [InlineData("address = 1.5", "must be a whole number from 0 to 1000.")]
    public void A_wrong_number_is_refused_with_what_is_taken(string line, string message) =>
        Assert.Contains(message, Refusal($"[pins.a]\n{line}"));

    [Theory]
    [InlineData("[pins.a]\nbus = 1", "[pins.a] takes address, debounce_ms, life_days, max_seconds.")]
    [InlineData("[pins.a]\nadress = 1", "The nearest valid key is 'pins.a.address'.")]
    [InlineData("[bus]\ncolour = 1", "[bus] takes calls.")]
    [InlineData("[bus]\nname = 'x'", "[bus] takes calls. If 'name' was meant, it belongs above the first [section].")]
    [InlineData("[display]\ncalls = 1", "[display] takes bus. If 'bus.calls' was meant, it belongs under [bus].")]
    public void Advice_on_an_unknown_key_is_about_its_own_section(string text, string advice) =>
        Assert.EndsWith($"is not a setting. {advice}", Refusal(text));

    [Theory]
    [InlineData("# note\nname = 'x'\nmqtt = { publish = ['a', 'b'], Password = 'one' }", false)]
    [InlineData("name = 'y'\n[mqtt]\npassword = 'one'\npublish = ['a', 'b']", false)]
    [InlineData("[mqtt]\npassword = 'two'\npublish = ['a', 'b']", true)]
    [InlineData("[mqtt]\npassword = 'one'\npublish = ['b', 'a']", true)]
    [InlineData("[mqtt]\npassword = 'one'", true)]
    [InlineData("", true)]
    public void A_section_differs_only_by_its_values(string text, bool differs)
    {
        var before = SettingsFile.Parse("name = 'x'\n[mqtt]\npassword = 'one'\npublish = ['a', 'b']");
        var after = SettingsFile.Parse(text);

        Assert.Equal(differs, before.Differs(after, "mqtt", "hart"));
        Assert.Equal(differs, after.Differs(before, "mqtt.password", "mqtt.publish"));
    }

    [Fact]
    public void A_withheld_section_counts_as_not_written()
    {
        const string Text = "[tools.water]\ncommand = ['/bin/true']";
        var held = SettingsFile.Parse(Text);

        held.Root.Withhold(["tools"]);

        Assert.True(held.Differs(SettingsFile.Parse(Text), "tools"));
        Assert.False(held.Differs(SettingsFile.Parse(""), "tools"));
    }

    private static string Refusal(string text) => Assert.Throws<EdgeNodeException>(() => Read(text)).Message;

    private static SettingsFile Read(string text)
    {
        var file = SettingsFile.Parse(text);
        file.Root.OptionalText("name");
        file.Root.Section("bus").Integer("calls", 1, 1, 10);
        file.Root.Section("display").OptionalInteger("bus", 0, 255);
        var pin = file.Root.Section("pins").Section("a");
        pin.Number("max_seconds", 0, 0, 3600);
        pin.Integer("debounce_ms", 20, 0, 10_000);
        pin.Integer("life_days", 7, 1, 365);
        pin.OptionalInteger("address", 0, 1000);
        file.Validate();
        return file;
    }
}
