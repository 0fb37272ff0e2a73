using Xunit.Abstractions;

namespace EdgeNode.Tests.Overload;

[Trait("Needs", "Lab")]
public sealed class RestTests(ITestOutputHelper output) : CappedShed(output)
{
    [Fact]
    public async Task A_node_at_rest_gives_back_what_its_start_used_and_goes_on_working()
    {
        var started = Shed.Reading("status", "RssFile");
        await Wait.Until("the shed has let go of its code's pages", () => Shed.Reading("status", "RssFile") < started * 3 / 4, TimeSpan.FromMinutes(2));

        await AssertTrafficFlowsAsync();
        AssertWithinCap(Shed);
    }
}
