using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Ownership;

/// <summary>What the tests of halts ask of a virtual board.</summary>
internal static class Relays
{
    /// <summary>A board with a tool that it shares with every member.</summary>
    public const string Board = """
        board = "virtual"
        [tools.echo]
        command = ["/bin/cat"]
        allow = "member"

        """;

    public static Task SwitchOnAsync(this NodeProcess board) => board.JsonAsync("pin", "set", "relay", "on");

    public static async Task<bool> IsOnAsync(this NodeProcess board) =>
        (await board.JsonAsync("call", "pin.read", """{"pin":"relay"}""", "--node", board.Name))["output"].Flag("on");

    public static async Task<bool> IsHaltedAsync(this NodeProcess node) => (await node.JsonAsync("status")).Flag("halted");

    public static Task HaltsAsync(this NodeProcess node) => Wait.Until($"{node.Name} halts", node.IsHaltedAsync);

    public static Task ResumesAsync(this NodeProcess node) => Wait.Until($"{node.Name} resumes", async () => !await node.IsHaltedAsync());

    public static Task ShowsAsync(this NodeProcess node, string text) => Wait.Until(
        $"the status of {node.Name} says '{text}'", async () => (await node.RunAsync("status")).Text.Contains(text, StringComparison.Ordinal));

    public static Task<Outcome> UseToolOfAsync(this NodeProcess caller, NodeProcess board) => caller.RunAsync("call", "tool.echo", "{}", "--node", board.Name);

    public static Task IsServedByAsync(this NodeProcess caller, NodeProcess board) =>
        Wait.Until($"{board.Name} serves {caller.Name}", async () => (await caller.UseToolOfAsync(board)).ExitCode == 0);
}
