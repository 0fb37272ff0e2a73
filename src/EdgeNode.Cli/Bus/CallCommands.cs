using System.CommandLine;
using System.Text;
using EdgeNode.Bus;
using EdgeNode.Core.Text;
using EdgeNode.Mail;

namespace EdgeNode.Cli.Bus;

internal static class CallCommands
{
    public static Command Call(CommandKit kit)
    {
        var capability = CommandKit.Argument("CAPABILITY", "Such as pin.set or tool.water; add @1.2 for a least version");
        var input = CommandKit.OptionalArgument("INPUT_JSON", "A JSON object, or - to read it from standard input");
        var node = CommandKit.Option<string?>("--node", "NODE", "The node that must serve it");
        var parameters = CommandKit.Option<string?>("--params", "JSON", """What to choose a provider by, like {"model":"qwen3"}""");
        var token = CommandKit.Option<string?>("--token", "TOKEN", "A capability token that lends it to this node");
        var queue = CommandKit.Flag("--queue", "Send it as mail, to a node that may be off");
        var ttl = ValueRules.SecondsOption("--ttl", "With --queue: how long it may wait to start; a day by default", 0.001, MailOptions.MaxLife.TotalSeconds);
        var wait = CommandKit.Flag("--wait", "With --queue: wait for the result");
        return kit.Command("call", "Call a capability on this node or another", [capability, input, node, parameters, token, queue, ttl, wait], async run =>
        {
            if (!run.Get(queue) && (run.Get(wait) || run.Get(ttl) is not null))
            {
                throw new UsageException("--wait and --ttl go with --queue.");
            }

            var name = run.Get(capability).Trim().Split('@', 2);
            var request = new JsonObject
            {
                ["capability"] = name[0],
                ["version"] = name.ElementAtOrDefault(1),
                ["input"] = ParseObject("INPUT_JSON", run.Get(input) is "-" ? await UserFiles.ReadInputAsync(run) : run.Get(input)),
                ["params"] = ParseObject("--params", run.Get(parameters)),
                ["node"] = run.Get(node),
                ["token"] = run.Get(token),
                ["ttl_seconds"] = run.Get(ttl),
            };
            await WithCodeAsync(run.Get(queue) ? QueueAsync(run, request, run.Get(wait)) : CallAsync(run, request));
        });
    }

    public static Command Results(CommandKit kit)
    {
        var id = CommandKit.OptionalArgument("ID", "One call, as `call --queue` named it");
        var wait = CommandKit.Flag("--wait", "Wait until that call is over");
        return kit.Command("results", "Show what became of queued calls", [id, wait], async run =>
        {
            if (run.Get(id) is { } one)
            {
                await WithCodeAsync(ShowResultAsync(run, one, run.Get(wait)));
                return;
            }

            run.PrintTable(
                run.Get(wait) ? throw new UsageException("--wait needs the call's ID.") : new JsonArray([.. await run.Node.StreamAsync(HttpMethod.Get, "/v1/results").ToListAsync()]),
                "No call has been queued.",
                ("ID", call => call.Text("id")),
                ("NODE", call => call.Text("node_name")),
                ("CAPABILITY", call => CapabilityName.Shorten(call.Text("capability"))),
                ("STATE", call => call.Text("state")),
                ("RESULT", call => (call["message"].AsText() ?? call["output"]?.ToJsonString()) is { } text ? Printable.Excerpt(text) : null));
        });
    }

    private static JsonObject? ParseObject(string what, string? text)
    {
        try
        {
            return string.IsNullOrWhiteSpace(text) ? null : StrictJson.ParseObject(text);
        }
        catch (EdgeNodeException e)
        {
            throw new UsageException($$"""{{what}} must be a JSON object, in single quotes for the shell, like '{"name":"relay"}'. {{e.Message}}""");
        }
    }

    /// <summary>Scripts tell refusals apart by the contract's code.</summary>
    private static async Task WithCodeAsync(Task call)
    {
        try
        {
            await call;
        }
        catch (EdgeNodeException e)
        {
            throw new EdgeNodeException(e.Code, $"{e.Message} ({e.Code})", e);
        }
    }

    private static async Task CallAsync(Invocation run, JsonObject request)
    {
        var reply = run.Json
            ? await run.Node.PostAsync("/v1/call", request)
            : await FramePrinter.ShowAsync(run, run.Node.StreamAsync(HttpMethod.Post, "/v1/call/stream", request));
        if (run.Json || reply["output"] is not null)
        {
            run.Print(reply, () => Show(reply["output"]));
        }

        if (!run.Json && reply["meta"] is JsonObject meta)
        {
            run.Note($"Served by {meta["served_by_name"]}{(meta["unverified"].AsFlag() == true ? ", unverified" : null)}.");
        }
    }

    private static async Task QueueAsync(Invocation run, JsonObject request, bool wait)
    {
        var queued = await run.Node.PostAsync("/v1/call/queue", request);
        var id = queued.Text("id");
        if (wait)
        {
            run.Note($"Queued as {id}.");
            await ShowResultAsync(run, id, wait: true);
        }
        else
        {
            run.Print(queued, () => $"Queued as {id}. `edgenode results` shows what becomes of it.");
        }
    }

    private static async Task ShowResultAsync(Invocation run, string id, bool wait)
    {
        var call = await run.Node.GetAsync(UntypedClient.Query("/v1/result", ("id", id), ("wait", wait ? "true" : null)));
        var failure = call.Text("state") switch
        {
            "expired" => new EdgeNodeException(ErrorCodes.Expired, $"{call.Text("node_name")} did not confirm the call in time. Queue it again with a longer --ttl."),
            "cancelled" => new EdgeNodeException(ErrorCodes.Expired, "The call was cancelled. `edgenode outbox` says whether a copy of it may still run."),
            "failed" or "interrupted" => new EdgeNodeException(call["error"].AsText() ?? ErrorCodes.InternalError, call["message"].AsText() ?? "It failed."),
            _ => null,
        };
        if (run.Json || failure is null)
        {
            run.Print(call, () => call.Text("state") == "done" ? Show(call["output"]) : $"It is {call.Text("state")}, and has no result yet.");
        }

        if (failure is not null)
        {
            throw failure;
        }
    }

    private static string Show(JsonNode? output) =>
        output is JsonObject { Count: 1 } && output["text"].AsText() is { } text ? text : Encoding.UTF8.GetString(output.ToUtf8(indented: true));
}
