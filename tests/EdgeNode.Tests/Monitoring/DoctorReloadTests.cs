namespace EdgeNode.Tests.Monitoring;

public sealed class DoctorReloadTests
{
    [Fact]
    public async Task The_doctor_examines_the_settings_and_parts_that_a_reload_has_brought()
    {
        await using var node = await new TestNode("shed").StartAsync();
        Assert.DoesNotContain("No agent is connected", (await node.RunAsync("doctor")).Out);

        node.Settings = "[nexus]\nenabled = true\nlisten = \"/ip4/127.0.0.1/tcp/0\"\nmdns = false";
        node.Port = Loopback.FreePort();
        node.SaveSettings();
        await node.JsonAsync("reload");

        var report = (await node.RunAsync("doctor")).Out;
        Assert.Contains("No agent is connected", report);
        Assert.Contains($"TCP 127.0.0.1:{node.Port} answers", report);
        Assert.Equal(1, node.Starts);
    }
}
