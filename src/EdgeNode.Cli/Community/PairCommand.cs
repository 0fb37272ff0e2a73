using System.CommandLine;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Community;

internal sealed class PairCommand
{
    private readonly Argument<string[]> _code = new("CODE")
    {
        Description = "The other device's code, or the URI in its QR",
        Arity = ArgumentArity.ZeroOrMore,
    };

    private readonly Option<bool> _open =
        CommandKit.Flag("--open", "Open this node's window for 15 minutes, and show its code");

    private readonly Option<bool> _close = CommandKit.Flag("--close", "Close this node's window");

    private readonly Option<string?> _at = CommunityOptions.At("The other device's");

    private readonly Option<string?> _node =
        CommandKit.Option<string?>("--node", "NODE", "Which device, when several have a window open");

    private readonly Option<string?> _replaces = CommandKit.Option<string?>(
        "--replaces", "NODE", "Retire this device's former identity, as after reflashing its card");

    public Command Create(CommandKit kit) => kit
        .Command("pair", "Make another device one of yours", [_code, _open, _close, _at, _node, _replaces], RunAsync)
        .Under(Heading.Everyday)
        .WithExamples("edgenode pair 7KQ-M2X", "edgenode pair --open");

    private static async Task OpenAsync(Invocation run)
    {
        var window = await run.Client.CallAsync(CommunityApi.OpenWindow);
        var code = window.Code.Insert(window.Code.Length / 2, "-");
        run.PrintQr(window.Uri);
        run.Print(window, $"""
            The code is {code}. Within {Human.Duration(window.SecondsLeft)}, run this on the other device:

              edgenode pair {code}

            From another network: edgenode pair '{window.Uri}'
            """);
    }

    private static async Task CloseAsync(Invocation run)
    {
        var closed = await run.Client.CallAsync(CommunityApi.CloseWindow);
        run.Print(closed, "The window is closed.");
    }

    private static async Task PairAsync(Invocation run, PairRequest request)
    {
        PairAnswer paired;
        try
        {
            paired = await run.Client.CallAsync(CommunityApi.Pair, request);
        }
        catch (ApiException e) when (e.Code == PairRequest.SeveralWindows && run.Terminal.CanAsk)
        {
            var chosen = await AskWhichWindowAsync(run);
            paired = await run.Client.CallAsync(CommunityApi.Pair, request with { Node = chosen });
        }

        var replaced = paired.Replaced is null ? null : " Its former identity is revoked.";
        run.Print(paired, $"Paired with {paired.Name}.{replaced}");
        if (paired.Namesake is { } old)
        {
            run.Note($"Another of your devices has that name. If this one replaces it, run: edgenode revoke {old}");
        }
    }

    /// <returns>The id of the node whose number was typed, or else the name that was.</returns>
    private static async Task<string> AskWhichWindowAsync(Invocation run)
    {
        var windows = await run.Client.CallAsync(CommunityApi.Windows);
        var rows = windows.Select((window, i) => (string?[])[$"  {i + 1}", window.Name, Human.ShortId(window.Id)]);
        run.Note($"Several windows are open:\n{Table.Align(rows)}");
        var answer = run.Ask("Which one?");
        if (string.IsNullOrEmpty(answer))
        {
            throw EdgeNodeException.BadRequest("None was chosen, so nothing was paired.");
        }

        var isNumber = int.TryParse(answer, out var number) && number >= 1 && number <= windows.Count;
        return isNumber ? windows[number - 1].Id : answer;
    }

    private Task RunAsync(Invocation run)
    {
        var words = run.Get(_code);
        var request = new PairRequest
        {
            Code = string.Join(' ', words),
            At = run.Get(_at),
            Node = run.Get(_node),
            Replaces = run.Get(_replaces),
        };
        var open = run.Get(_open);
        var close = run.Get(_close);
        if (words.Length > 0 && !open && !close)
        {
            return PairAsync(run, request);
        }

        var namesOtherDevice = words.Length > 0 || (request.At ?? request.Node ?? request.Replaces) is not null;
        if (namesOtherDevice || open == close)
        {
            throw new UsageException(
                "Give the other device's CODE, or only --open to show this one's, or only --close.");
        }

        return open ? OpenAsync(run) : CloseAsync(run);
    }
}
