using System.CommandLine;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Mail;

/// <summary><c>edgenode send</c>. It checks the usage, and a <see cref="Sender"/> does the rest.</summary>
internal sealed class SendCommand
{
    private readonly Argument<string> _node = CommandKit.MemberArgument();

    private readonly Argument<string?> _text = CommandKit.OptionalArgument("TEXT", "The message");

    private readonly Option<bool> _lines = CommandKit.Flag(
        "--lines", "Send each line of standard input, and print each id once it is stored");

    private readonly Option<double?> _life = ValueRules.SecondsOption(
        "--ttl", "How long the message may wait for its recipient; a day by default", 0.001, SendRequest.MaxTtlSeconds);

    private readonly Option<bool> _wait = CommandKit.Flag(
        "--wait", "Return when it is delivered, and fail if it expires");

    private readonly Option<string?> _box = BoxOption.Make("Put it in this named box of the recipient, for a program");

    private readonly Option<string?> _clientId = CommandKit.Option<string?>(
        "--client-id", "ID", "Your own name for it. Sending it again under that name sends nothing");

    private readonly Option<string[]> _attach = CommandKit.Option<string[]>(
        "--attach", "PATH", "A file to send with it; may be repeated");

    public Command Make(CommandKit kit)
    {
        Symbol[] parts = [_node, _text, _lines, _life, _wait, _box, _clientId, _attach];
        return kit.Command("send", "Send a message, which arrives once even if the node is off now", parts, RunAsync)
            .Under(Heading.Everyday)
            .WithExamples(
                "edgenode send shed \"Close the vent\" --ttl 10m --wait",
                "edgenode send study --box photos --attach gate.jpg");
    }

    private static void CheckFiles(Invocation run, string[] files, string? text)
    {
        if (files.Length > SendRequest.MaxAttachments)
        {
            throw new UsageException($"A message takes at most {SendRequest.MaxAttachments} files.");
        }

        if (files.Count(path => path == "-") > 1)
        {
            throw new UsageException("Standard input can be attached only once.");
        }

        // `--attach *.jpg` would send the second file's name as the text.
        var afterAttach = run.Parsed.Tokens
            .Select(token => token.Value)
            .SkipWhile(word => word != "--attach")
            .TakeWhile(word => word != "--");
        if (File.Exists(text) && !files.Contains(text) && afterAttach.Contains(text))
        {
            throw new UsageException(
                $"{text} is a file. Give each file its own --attach, or put the TEXT before --attach.");
        }
    }

    private Task RunAsync(Invocation run)
    {
        var text = run.Get(_text);
        var files = run.Get(_attach) ?? [];
        var clientId = run.Get(_clientId);
        if (clientId is { Length: 0 or > SendRequest.MaxClientIdLength })
        {
            throw new UsageException(
                $"--client-id takes 1 to {SendRequest.MaxClientIdLength} characters.{TextLength.Explain(clientId)}");
        }

        CheckFiles(run, files, text);
        var byLine = run.Get(_lines);
        var hasBoth = byLine && text is not null;
        var hasNothing = !byLine && text is null && files.Length == 0;
        if (hasBoth || hasNothing)
        {
            throw new UsageException("Give either the TEXT, in quotes, or --lines.");
        }

        if (byLine && files.Length > 0)
        {
            throw new UsageException("--attach goes with one message, so not with --lines.");
        }

        var common = new SendRequest { To = run.Get(_node), TtlSeconds = run.Get(_life), Box = run.Get(_box) };
        var sender = new Sender(run, common, clientId, run.Get(_wait));
        return byLine ? sender.SendLinesAsync() : sender.SendOneAsync(text ?? string.Empty, files);
    }
}
