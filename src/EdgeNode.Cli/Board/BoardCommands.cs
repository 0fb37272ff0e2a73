using System.CommandLine;
using EdgeNode.Daemon.Board;

namespace EdgeNode.Cli.Board;

internal static class BoardCommands
{
    public static Command Board(CommandKit kit) => CommandKit.Group("board", "See the LED and display, or press the virtual button", Show(kit), Press(kit));

    private static Command Show(CommandKit kit) =>
        kit.Command("show", "Show what the LED and the display say", [], async run => Print(run, await run.Node.GetAsync("/v1/board")));

    private static Command Press(CommandKit kit)
    {
        var hold = ValueRules.SecondsOption("--hold", "Keep it down; 10 seconds reset the node", 0, BoardRoutes.LongestHoldSeconds);
        return kit.Command("press", "Press the virtual board's button", [hold], async run =>
        {
            var instance = (await run.Node.GetAsync("/v1/status")).Integer("instance");
            var board = await run.Node.PostAsync("/v1/board/press", new JsonObject { ["hold_seconds"] = run.Get(hold) });
            if (board.OptionalFlag("resetting") == true)
            {
                await run.Node.WaitForRestartAsync(instance);
                run.Note("The node has been reset.");
                board = await run.Node.GetAsync("/v1/board");
            }

            Print(run, board);
        });
    }

    private static void Print(Invocation run, JsonNode board) => run.Print(board, () => Table.Align(
    [
        ["Board", board.Text("model")],
        ["LED", board.Text("led")],
        ["Display", board["display"] is { } screen ? $"{screen.Text("headline")}  {screen.Text("detail")}" : "none"],
        .. board.Array("pins").Select(pin => (string?[])[$"Pin {pin.Text("pin")}", PinCommands.Level(pin)]),
    ]));
}
