using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Tests.Overload;

namespace EdgeNode.Tests.Bus;

public sealed class AbandonedCallTests
{
    [Fact]
    public async Task A_local_call_whose_caller_left_while_the_node_was_frozen_never_starts()
    {
        const string SwitchOn = """{"capability":"pin.set","input":{"pin":"relay","on":true}}""";
        await using var shed = await new NodeProcess("shed", "board = \"virtual\"").StartAsync();
        await shed.JsonAsync("pin", "set", "relay", "off");

        shed.Signal(NodeProcess.Freeze);
        await Wait.Until("the node is frozen", () => Directory.GetDirectories($"/proc/{shed.ProcessId}/task").All(IsStopped));
        for (var calls = 0; calls < 20; calls++)
        {
            using var caller = new BareCaller(new StateFolder(shed.State));
            await caller.SendAsync("POST", "/v1/call", SwitchOn);
        }

        shed.Signal(NodeProcess.Continue);

        await shed.JsonAsync("status");
        Assert.False((await shed.JsonAsync("pin", "read", "relay")).Flag("on"));
    }

    private static bool IsStopped(string thread) => File.ReadAllText($"{thread}/status").Contains("(stopped)");
}
