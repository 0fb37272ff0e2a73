using System.CommandLine;
using System.Text;
using EdgeNode.Cli.Bus;
using EdgeNode.Daemon.Bus;

namespace EdgeNode.Cli.Ai;

internal static class ModelCommands
{
    private const int MostTokens = 1_000_000;

    public static Command Ask(CommandKit kit)
    {
        var prompt = new Argument<string[]>("PROMPT") { Description = "The question, or - to read it from standard input", Arity = ArgumentArity.OneOrMore };
        var model = CommandKit.Option<string?>("--model", "NAME", "The model; by default the provider's first");
        var system = CommandKit.Option<string?>("--system", "TEXT", "Standing instructions for the model");
        var corpus = CommandKit.Option<string?>("--corpus", "NAME", "Answer from the documents of this corpus");
        var maxTokens = ValueRules.WholeOption("--max-tokens", "N", "The longest answer; 1024 by default", 1, MostTokens);
        var node = NodeOption();
        return kit.Command("ask", "Ask a language model of the mesh", [prompt, model, system, corpus, maxTokens, node], async run =>
        {
            var lines = run.Node.StreamAsync(HttpMethod.Post, "/v1/ask", new JsonObject
            {
                ["prompt"] = await PromptAsync(run, prompt),
                ["model"] = run.Get(model),
                ["system"] = run.Get(system),
                ["corpus"] = run.Get(corpus),
                ["max_tokens"] = run.Get(maxTokens),
                ["node"] = run.Get(node),
            });
            await PrintAnswerAsync(run, lines);
        });
    }

    public static Command Complete(CommandKit kit)
    {
        var (text, model, node) = (TextArgument("The start of a text, or - for standard input"), ModelOption(), NodeOption());
        var maxTokens = ValueRules.WholeOption("--max-tokens", "N", "The longest continuation", 1, MostTokens);
        return kit.Command("complete", "Have a language model continue a text", [text, model, maxTokens, node], async run =>
        {
            var input = new JsonObject { ["prompt"] = await PromptAsync(run, text), ["max_tokens"] = run.Get(maxTokens) };
            await PrintAnswerAsync(run, run.Node.StreamAsync(HttpMethod.Post, "/v1/call/stream", Call("llm.complete", input, run.Get(model), run.Get(node))));
        });
    }

    public static Command Embed(CommandKit kit)
    {
        var (texts, model, node) = (TextArgument("One argument for each text, or - for standard input"), ModelOption(), NodeOption());
        return kit.Command("embed", "Print a vector for each text, one to a line", [texts, model, node], async run =>
        {
            var input = new JsonObject { ["texts"] = (run.Get(texts) is ["-"] ? [await UserFiles.ReadInputAsync(run)] : run.Get(texts)).ToJsonArray() };
            var reply = await run.Node.PostAsync("/v1/call", Call("embed.text", input, run.Get(model), run.Get(node)));
            run.Print(reply, () => string.Join('\n', reply["output"].Array("embeddings").Select(vector => vector?.ToJsonString())));
        });
    }

    private static Argument<string[]> TextArgument(string description) => new("TEXT") { Description = description, Arity = ArgumentArity.OneOrMore };

    private static Option<string?> ModelOption() => CommandKit.Option<string?>("--model", "NAME", "The model, as `capabilities` names it");

    private static Option<string?> NodeOption() => CommandKit.Option<string?>("--node", "NODE", "The node that must answer");

    private static JsonObject Call(string capability, JsonObject input, string? model, string? node) => new()
    {
        ["capability"] = capability,
        ["input"] = input,
        ["params"] = model is null ? [] : new JsonObject { ["model"] = model },
        ["node"] = node,
    };

    private static async Task<string> PromptAsync(Invocation run, Argument<string[]> words) =>
        run.Get(words) is ["-"] ? await UserFiles.ReadInputAsync(run) : string.Join(' ', run.Get(words));

    private static Task PrintAnswerAsync(Invocation run, IAsyncEnumerable<JsonNode> lines) => run.Json ? PrintWholeAsync(run, lines) : ShowAsync(run, lines);

    private static async Task PrintWholeAsync(Invocation run, IAsyncEnumerable<JsonNode> lines)
    {
        var text = new StringBuilder();
        await foreach (var line in lines)
        {
            text.Append(line.Text("event") == "token" ? line.Object("data")["text"].AsText() : null);
            if (line.Text("event") == "done")
            {
                run.Print(new JsonObject { ["text"] = text.ToString(), ["meta"] = line.Object("data").Object("meta").DeepClone() }, text.ToString);
            }
        }
    }

    private static async Task ShowAsync(Invocation run, IAsyncEnumerable<JsonNode> lines)
    {
        var meta = (await FramePrinter.ShowAsync(run, lines.Select(ApiJson.FromNode<CallFrame>))).Meta;
        if (meta["stop_reason"].AsText() == "max_tokens")
        {
            run.Note("The answer was cut short. Raise --max-tokens for more.");
        }

        foreach (var (index, source) in (meta["sources"] as JsonArray ?? []).OfType<JsonObject>().Index())
        {
            run.Print(null, () => Rag.RagCommands.Cite($"[{index + 1}]", source.Text("title"), source));
        }
    }
}
