using System.CommandLine;
using EdgeNode.Cli;
using EdgeNode.Mail;

namespace EdgeNode.Features.Mail;

/// <summary>One run of <c>edgenode send</c>.</summary>
internal sealed class SendCommand(Invocation run, string to, double? life, bool wait)
{
    public static Command Make(CommandKit kit)
    {
        var node = CommandKit.MemberArgument();
        var text = CommandKit.OptionalArgument("TEXT", "The message");
        var lines = CommandKit.Flag("--lines", "Send each line of standard input, and print each id once it is stored");
        var life = ValueRules.SecondsOption("--ttl", "How long the message may wait for its recipient; a day by default", 0.001, MailOptions.MaxLife.TotalSeconds);
        var wait = CommandKit.Flag("--wait", "Return when it is delivered, and fail if it expires");
        return kit.Command("send", "Send a message, which arrives once even if the node is off now", [node, text, lines, life, wait], run =>
        {
            var send = new SendCommand(run, run.Get(node), run.Get(life), run.Get(wait));
            return (run.Get(text), run.Get(lines)) switch
            {
                ({ } body, false) => send.OneAsync(body),
                (null, true) => send.LinesAsync(),
                _ => throw new UsageException("Give either the TEXT, in quotes, or --lines."),
            };
        });
    }

    private async Task OneAsync(string body)
    {
        var sent = await PostAsync("body", body);
        var expired = wait ? await WaitAsync(sent.Text("id"), 1) : 0;
        sent["state"] = !wait ? "queued" : expired == 0 ? "delivered" : "expired";
        run.Print(sent, () => $"{(!wait ? "Queued for" : expired == 0 ? "Delivered to" : "Not delivered to")} {sent.Text("to_name")}: {sent.Text("id")}");
        FailIfAny(expired, "The message");
    }

    private async Task LinesAsync()
    {
        // An empty batch finds a wrong name before any input is used up, and pins the name to one node.
        to = (await PostAsync("bodies", new JsonArray())).Text("to");
        var (stored, batches) = (0L, new List<(string First, int Count)>());
        try
        {
            await foreach (var lines in InputLines.ReadAsync(run.Terminal.Input, Limits.MailBodyBytes, MailApi.MaxBodies, run.Cancel))
            {
                var ids = (await PostAsync("bodies", lines.ToJsonArray())).Array("ids");
                stored += ids.Count;
                Print(ids);
                if (wait)
                {
                    batches.Add((ids[0].AsText()!, ids.Count));
                }
            }
        }
        catch (EdgeNodeException e)
        {
            var rest = e.Code == ErrorCodes.Partition ? "'edgenode outbox' shows whether any after them were." : "None after them was sent.";
            throw new EdgeNodeException(e.Code, $"{e.Message} Lines stored: {stored}. {rest}", e);
        }

        var expired = 0L;
        foreach (var (first, count) in batches)
        {
            expired += await WaitAsync(first, count);
        }

        FailIfAny(expired, $"{expired} of {stored} messages");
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

    private void FailIfAny(long expired, string what)
    {
        if (expired > 0)
        {
            run.Note($"edgenode: {what} expired with no receipt. 'edgenode peers' shows whether the recipient is there; --ttl gives it longer.");
            run.ExitCode = 1;
        }
    }

    private Task<JsonNode> PostAsync(string field, JsonNode value) =>
        run.Node.PostAsync("/v1/mail/send", new JsonObject { ["to"] = to, ["ttl_seconds"] = life, [field] = value });

    /// <returns>How many expired.</returns>
    private async Task<long> WaitAsync(string first, int count)
    {
        try
        {
            return (await run.Node.GetAsync(NodeClient.Query("/v1/mail/wait", ("id", first), ("count", count)))).Integer("expired");
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.Partition)
        {
            throw new EdgeNodeException(e.Code, $"The node stopped while {first} was on its way. It is stored, so do not send it again; see 'edgenode outbox'.", e);
        }
    }
}
