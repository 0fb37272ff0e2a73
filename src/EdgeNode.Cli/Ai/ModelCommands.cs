using System.CommandLine;

namespace EdgeNode.Cli.Ai;

internal static class ModelCommands
{
    public static IEnumerable<Command> All(CommandKit kit) => [new AskCommand().Make(kit), Complete(kit), Embed(kit)];

    public static Option<long?> MaxTokensOption(string description) =>
        ValueRules.WholeOption("--max-tokens", "N", description, 1, 1_000_000);

    public static Option<string?> NodeOption() =>
        CommandKit.Option<string?>("--node", "NODE", "The node that must answer");

    public static async Task<string> ReadPromptAsync(Invocation run, string[] words) =>
        words is ["-"] ? await UserFiles.ReadInputAsync(run) : string.Join(' ', words);

    private static Command Complete(CommandKit kit)
    {
        var text = CommandKit.WordsArgument("TEXT", "The start of a text, or - for standard input");
        var model = ModelOption();
        var maxTokens = MaxTokensOption("The longest continuation");
        var node = NodeOption();
        async Task RunAsync(Invocation run)
        {
            var prompt = await ReadPromptAsync(run, run.Get(text));
            var input = new JsonObject { ["prompt"] = prompt, ["max_tokens"] = run.Get(maxTokens) };
            var request = Call("llm.complete", input, run.Get(model), run.Get(node));
            await AnswerPrinter.PrintAsync(run, run.Client.StreamAsync(BusApi.CallStream, request));
        }

        Symbol[] parts = [text, model, maxTokens, node];
        return kit.Command("complete", "Have a language model continue a text", parts, RunAsync)
            .Under(Heading.Sharing)
            .WithExamples("edgenode complete 'Beans grow best in' --max-tokens 50");
    }

    private static Command Embed(CommandKit kit)
    {
        var texts = CommandKit.WordsArgument("TEXT", "One argument for each text, or - for standard input");
        var model = ModelOption();
        var node = NodeOption();
        Task RunAsync(Invocation run) => EmbedAsync(run, run.Get(texts), run.Get(model), run.Get(node));
        return kit.Command("embed", "Print a vector for each text, one to a line", [texts, model, node], RunAsync)
            .Under(Heading.Sharing)
            .WithExamples("edgenode embed 'rain barrel' 'water tank'");
    }

    private static async Task EmbedAsync(Invocation run, string[] typed, string? model, string? node)
    {
        var texts = typed is ["-"] ? [await UserFiles.ReadInputAsync(run)] : typed;
        var input = new JsonObject { ["texts"] = texts.ToJsonArray() };
        var answer = await run.Client.CallAsync(BusApi.Call, Call("embed.text", input, model, node));
        run.Print(answer, run.Json ? "" : DescribeVectors(answer));
    }

    private static string DescribeVectors(CallAnswer answer) =>
        string.Join('\n', answer.Output.Array("embeddings").Select(vector => vector?.ToJsonString()));

    private static Option<string?> ModelOption() =>
        CommandKit.Option<string?>("--model", "NAME", "The model, as `capabilities` names it");

    private static CapabilityRequest Call(string capability, JsonObject input, string? model, string? node) => new()
    {
        Capability = capability,
        Input = input,
        Params = model is null ? null : new JsonObject { ["model"] = model },
        Node = node,
    };
}
