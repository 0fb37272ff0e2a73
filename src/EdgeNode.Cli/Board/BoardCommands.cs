using System.CommandLine;

namespace EdgeNode.Cli.Board;

internal static class BoardCommands
{
    public static IEnumerable<Command> All(CommandKit kit) =>
    [
        CommandKit.Group("board", "See the LED and display, or press the virtual button", Show(kit), Press(kit))
            .Under(Heading.Boards),
    ];

    private static Command Show(CommandKit kit) =>
        kit.Command("show", "Show what the LED and the display say", [], ShowAsync).WithExamples("edgenode board show");

    private static Command Press(CommandKit kit)
    {
        var hold = ValueRules.SecondsOption(
            "--hold", "Keep it down; 10 seconds reset the node", 0, PressRequest.MostHoldSeconds);
        return kit.Command("press", "Press the virtual board's button", [hold], run => PressAsync(run, run.Get(hold)))
            .WithExamples("edgenode board press", "edgenode board press --hold 2s");
    }

    private static async Task ShowAsync(Invocation run) => Print(run, await run.Client.CallAsync(BoardApi.Show));

    private static async Task PressAsync(Invocation run, double? holdSeconds)
    {
        var before = await run.Client.CallAsync(NodeApi.Status);
        var board = await run.Client.CallAsync(BoardApi.Press, new PressRequest { HoldSeconds = holdSeconds });
        if (!board.Resetting)
        {
            Print(run, board);
            return;
        }

        await run.Client.WaitForRestartAsync(before.Instance);
        run.Note("The node has been reset.");
        await ShowAsync(run);
    }

    private static void Print(Invocation run, BoardAnswer board)
    {
        string?[][] rows =
        [
            ["Board", board.Model],
            ["LED", board.Led],
            ["Display", board.Display is { } screen ? $"{screen.Headline}  {screen.Detail}" : "none"],
            .. board.Pins.Select(pin => (string?[])[$"Pin {pin.Pin}", PinCommands.Level(pin)]),
        ];
        run.Print(board, Table.Align(rows));
    }
}
