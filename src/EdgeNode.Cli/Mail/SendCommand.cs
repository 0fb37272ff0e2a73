using System.CommandLine;
using EdgeNode.Daemon.Mail;
using EdgeNode.Mail;

namespace EdgeNode.Cli.Mail;

/// <summary>One run of <c>edgenode send</c>.</summary>
internal sealed class SendCommand(Invocation run, string to)
{
    private double? Life { get; init; }

    private bool Wait { get; init; }

    private string? Box { get; init; }

    private string? ClientId { get; init; }

    public static Command Make(CommandKit kit)
    {
        var node = CommandKit.MemberArgument();
        var text = CommandKit.OptionalArgument("TEXT", "The message");
        var lines = CommandKit.Flag("--lines", "Send each line of standard input, and print each id once it is stored");
        var life = ValueRules.SecondsOption("--ttl", "How long the message may wait for its recipient; a day by default", 0.001, MailOptions.MaxLife.TotalSeconds);
        var wait = CommandKit.Flag("--wait", "Return when it is delivered, and fail if it expires");
        var box = BoxOption.Make("Put it in this named box of the recipient, for a program");
        var clientId = CommandKit.Option<string?>("--client-id", "ID", "Your own name for it. Sending it again under that name sends nothing");
        var attach = CommandKit.Option<string[]>("--attach", "PATH", "A file to send with it; may be repeated");
        Symbol[] parts = [node, text, lines, life, wait, box, clientId, attach];
        return kit.Command("send", "Send a message, which arrives once even if the node is off now", parts, run =>
        {
            var send = new SendCommand(run, run.Get(node)) { Life = run.Get(life), Wait = run.Get(wait), Box = run.Get(box), ClientId = run.Get(clientId) };
            var files = run.Get(attach) ?? [];
            if (send.ClientId is { Length: 0 or > Draft.MaxClientIdLength })
            {
                throw new UsageException($"--client-id takes 1 to {Draft.MaxClientIdLength} characters.");
            }

            CheckFiles(run, files, run.Get(text));
            return (run.Get(text), run.Get(lines), files.Length) switch
            {
                (null, true, 0) => send.LinesAsync(),
                (null, true, _) => throw new UsageException("--attach goes with one message, so not with --lines."),
                ({ } body, false, _) => send.OneAsync(body, files),
                (null, false, > 0) => send.OneAsync(string.Empty, files),
                _ => throw new UsageException("Give either the TEXT, in quotes, or --lines."),
            };
        });
    }

    private static void CheckFiles(Invocation run, string[] files, string? text)
    {
        if (files.Length > Attachments.MaxPerMessage)
        {
            throw new UsageException($"A message takes at most {Attachments.MaxPerMessage} files.");
        }

        if (files.Count(path => path == "-") > 1)
        {
            throw new UsageException("Standard input can be attached only once.");
        }

        // `--attach *.jpg` would send the second file's name as the text.
        var afterAttach = run.Parsed.Tokens.Select(token => token.Value).SkipWhile(word => word != "--attach").TakeWhile(word => word != "--");
        if (File.Exists(text) && !files.Contains(text) && afterAttach.Contains(text))
        {
            throw new UsageException($"{text} is a file. Give each file its own --attach, or put the TEXT before --attach.");
        }
    }

    /// <summary>Groups ids whose numbers follow one another. Lines that were sent before under their client ids may lie anywhere.</summary>
    private static void AddTo(List<Stretch> stretches, JsonArray ids)
    {
        foreach (var id in ids.Select(id => MailId.Parse(id.AsText()!)))
        {
            if (stretches is [.., var last] && id == last.First with { Number = last.First.Number + last.Count } && last.Count < OutboxApi.MaxBodies)
            {
                last.Count++;
            }
            else
            {
                stretches.Add(new Stretch(id));
            }
        }
    }

    private async Task OneAsync(string body, string[] files)
    {
        var attachments = await AttachAsync(files);
        var sent = await PostAsync(new JsonObject { ["body"] = body, ["client_id"] = ClientId, ["attachments"] = attachments });
        var isRepeat = sent.OptionalInteger("repeated") > 0;
        string? reason = null;
        if (Wait || sent.Text("state") is "expired" or "cancelled")
        {
            var settled = await WaitAsync(new Stretch(MailId.Parse(sent.Text("id"))));
            sent["state"] = settled.Text("state");
            reason = settled.OptionalText("reason");
        }

        var hasFailed = sent.Text("state") is "expired" or "cancelled";
        var outcome = sent.Text("state") switch
        {
            "delivered" => "Delivered to",
            _ when hasFailed => "Not delivered to",
            _ => "Queued for",
        };
        run.Print(sent, () => $"{outcome} {sent.Text("to_name")}: {sent.Text("id")}{(isRepeat ? " (sent before under this client id)" : null)}");
        if (hasFailed)
        {
            Fail("The message", reason);
        }
    }

    /// <returns>The numbers under which the node has stored the files.</returns>
    private async Task<JsonArray?> AttachAsync(string[] paths)
    {
        if (paths.Length == 0)
        {
            return null;
        }

        // A wrong path is found before anything is stored.
        foreach (var path in paths.Where(path => path != "-" && !File.Exists(path)))
        {
            await UserFiles.Open(run, path).DisposeAsync();
        }

        await CheckRecipientAsync();
        var numbers = new List<long>();
        foreach (var path in paths)
        {
            var route = UntypedClient.Query("/v1/mail/attach", ("to", to), ("box", Box), ("client_id", ClientId), ("name", UserFiles.NameOf(path)));
            numbers.Add((await UserFiles.UploadAsync(run, path, route)).Integer("number"));
        }

        return numbers.ToJsonArray(number => number);
    }

    /// <summary>An empty batch finds a wrong name before any input is used up, and pins the name to one node.</summary>
    private async Task CheckRecipientAsync() => to = (await PostAsync(new JsonObject { ["bodies"] = new JsonArray() })).Text("to");

    private async Task LinesAsync()
    {
        await CheckRecipientAsync();
        var stored = 0L;
        var stretches = new List<Stretch>();
        try
        {
            await foreach (var lines in InputLines.ReadAsync(run.Terminal.Input, Limits.MailBodyBytes, OutboxApi.MaxBodies, run.Cancel))
            {
                while (lines.Count > 0)
                {
                    var ids = await PostLinesAsync(lines, firstLine: stored + 1);
                    lines.RemoveRange(0, ids.Count);
                    stored += ids.Count;
                    Print(ids);
                    if (Wait)
                    {
                        AddTo(stretches, ids);
                    }
                }
            }
        }
        catch (EdgeNodeException e)
        {
            var rest = e.Code == ErrorCodes.Partition ? "'edgenode outbox' shows whether any after them were." : "None after them was sent.";
            throw new EdgeNodeException(e.Code, $"{e.Message} Lines stored: {stored}. {rest}", e);
        }

        await WaitForAllAsync(stretches, stored);
    }

    /// <returns>The ids of as many of the first lines as found room, which is at least one.</returns>
    private async Task<JsonArray> PostLinesAsync(List<string> lines, long firstLine)
    {
        var clientIds = ClientId is null ? null : lines.Select((_, index) => $"{ClientId}/{firstLine + index}").ToJsonArray();
        return (await PostAsync(new JsonObject { ["bodies"] = lines.ToJsonArray(), ["client_ids"] = clientIds, ["partial"] = true })).Array("ids");
    }

    private async Task WaitForAllAsync(List<Stretch> stretches, long stored)
    {
        var undelivered = 0L;
        string? reason = null;
        foreach (var stretch in stretches)
        {
            var settled = await WaitAsync(stretch);
            undelivered += settled.Integer("expired");
            reason ??= settled.OptionalText("reason");
        }

        if (undelivered > 0)
        {
            Fail($"{undelivered} of {stored} messages", reason);
        }
    }

    /// <summary>Other commands end quietly when their output is closed. Here that would hide the lines that were never sent.</summary>
    private void Print(JsonArray ids)
    {
        try
        {
            run.Terminal.Out.Write(string.Concat(ids.Select(id => id.AsText() + "\n")));
        }
        catch (IOException e)
        {
            throw EdgeNodeException.BadRequest($"The ids cannot be printed: {e.Message}.");
        }
    }

    private void Fail(string what, string? reason)
    {
        run.Note(reason is null
            ? $"edgenode: {what} expired with no receipt. 'edgenode peers' shows whether the recipient is there; --ttl gives it longer."
            : $"edgenode: {what} got no receipt. {reason}");
        run.ExitCode = 1;
    }

    private Task<JsonNode> PostAsync(JsonObject input)
    {
        input["to"] = to;
        input["ttl_seconds"] = Life;
        input["box"] = Box;
        return run.Node.PostAsync("/v1/mail/send", input);
    }

    private async Task<JsonNode> WaitAsync(Stretch stretch)
    {
        try
        {
            return await run.Node.GetAsync(UntypedClient.Query("/v1/mail/wait", ("id", stretch.First), ("count", stretch.Count)));
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.Partition)
        {
            throw new EdgeNodeException(
                e.Code, $"The node stopped while {stretch.First} was on its way. It is stored, so do not send it again; see 'edgenode outbox'.", e);
        }
    }

    /// <summary>Messages that can be waited for in one request.</summary>
    private sealed record Stretch(MailId First)
    {
        public int Count { get; set; } = 1;
    }
}
