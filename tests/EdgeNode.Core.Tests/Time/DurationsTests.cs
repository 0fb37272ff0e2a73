using EdgeNode.Core.Time;

namespace EdgeNode.Core.Tests.Time;

public sealed class DurationsTests
{
    [Theory]
    [InlineData("90", 90)]
    [InlineData(" 12.5 ", 12.5)]
    [InlineData("90s", 90)]
    [InlineData("10m", 600)]
    [InlineData("2H", 7200)]
    [InlineData("7d", 604_800)]
    [InlineData("1.1h", 3960)]
    [InlineData("1h30m", 5400)]
    [InlineData("1 hour 30 min", 5400)]
    [InlineData("250ms", 0.25)]
    public void A_duration_is_read(string text, double seconds) => Assert.Equal(seconds, Durations.ParseSeconds(text));

    [Theory]
    [InlineData(null)]
    [InlineData("")]
    [InlineData("m")]
    [InlineData("-5s")]
    [InlineData("1,5h")]
    [InlineData("1h30")]
    [InlineData("1m30m")]
    [InlineData("1:30")]
    [InlineData("NaN")]
    [InlineData("Infinity")]
    [InlineData("99999999999999999999d")]
    public void Anything_else_is_refused(string? text) => Assert.False(Durations.TryParse(text, out _));
}
