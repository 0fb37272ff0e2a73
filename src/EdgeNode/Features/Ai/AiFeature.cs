using System.CommandLine;
using System.Text;
using EdgeNode.Api;
using EdgeNode.Bus;
using EdgeNode.Cli;
using EdgeNode.Features.Bus;
using EdgeNode.Hosting;
using EdgeNode.Services.Ai;

namespace EdgeNode.Features.Ai;

/// <summary>Offering a model server's models, and using the mesh's.</summary>
internal sealed class AiFeature : Feature
{
    public override void Configure(NodeSetup setup)
    {
        var settings = AiSettings.Read(setup.Settings.Section("ai"));
        setup.Services.AddSingleton(settings);
        if (settings.Url is not null)
        {
            setup.Services.AddPart<AiService>();
        }

        if (settings.Listen is not null)
        {
            setup.Services.AddSingleton<OpenAiEndpoint>().AddPart<OpenAiListener>();
        }
    }

    public override void Map(NodeRoutes routes) => routes.Api.Stream("POST", "/v1/ask", call => FrameLines.Of(
        (frames, cancel) => ReadQuestion(call, routes.Get<BusApi>()).AskAsync(routes.Get<BusClient>(), frames, cancel), call.Cancel));

    public override IEnumerable<Command> Commands(CommandKit kit)
    {
        var prompt = new Argument<string[]>("PROMPT") { Description = "The question, or - to read it from standard input", Arity = ArgumentArity.OneOrMore };
        var model = CommandKit.Option<string?>("--model", "NAME", "The model; by default the provider's first");
        var system = CommandKit.Option<string?>("--system", "TEXT", "Standing instructions for the model");
        var corpus = CommandKit.Option<string?>("--corpus", "NAME", "Answer from the documents of this corpus");
        var maxTokens = CommandKit.Option<long?>("--max-tokens", "N", "The longest answer; 1024 by default");
        var node = CommandKit.Option<string?>("--node", "NODE", "The node that must answer");
        yield return kit.Command("ask", "Ask a language model of the mesh", [prompt, model, system, corpus, maxTokens, node], async run =>
        {
            var lines = run.Node.StreamAsync(HttpMethod.Post, "/v1/ask", new JsonObject
            {
                ["prompt"] = run.Get(prompt) is ["-"] ? await UserFiles.ReadInputAsync(run) : string.Join(' ', run.Get(prompt)),
                ["model"] = run.Get(model),
                ["system"] = run.Get(system),
                ["corpus"] = run.Get(corpus),
                ["max_tokens"] = run.Get(maxTokens),
                ["node"] = run.Get(node),
            });
            await PrintAnswerAsync(run, lines);
        });
        yield return ModelCommands.Complete(kit);
        yield return ModelCommands.Embed(kit);
    }

    internal static Task PrintAnswerAsync(Invocation run, IAsyncEnumerable<JsonNode> lines) => run.Json ? PrintWholeAsync(run, lines) : ShowAsync(run, lines);

    private static Question ReadQuestion(ApiCall call, BusApi bus)
    {
        var (node, foreign) = bus.Resolve(call.Input.OptionalText("node"));
        return new Question(call.Input.Text("prompt"))
        {
            Model = call.Input.OptionalText("model"),
            System = call.Input.OptionalText("system"),
            Corpus = call.Input.OptionalText("corpus"),
            MaxTokens = call.Input.OptionalInteger("max_tokens"),
            Node = node,
            Foreign = foreign,
        };
    }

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
        var meta = (await FramePrinter.ShowAsync(run, lines)).Object("meta");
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
