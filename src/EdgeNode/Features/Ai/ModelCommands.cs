using System.CommandLine;
using EdgeNode.Cli;

namespace EdgeNode.Features.Ai;

/// <summary>The commands for a model's plainer uses, beside <c>ask</c>.</summary>
internal static class ModelCommands
{
    public static Command Complete(CommandKit kit)
    {
        var (text, model, node) = (TextArgument("The start of a text, or - for standard input"), ModelOption(), NodeOption());
        var maxTokens = CommandKit.Option<long?>("--max-tokens", "N", "The longest continuation");
        return kit.Command("complete", "Have a language model continue a text", [text, model, maxTokens, node], async run =>
        {
            var prompt = run.Get(text) is ["-"] ? await UserFiles.ReadInputAsync(run) : string.Join(' ', run.Get(text));
            var input = new JsonObject { ["prompt"] = prompt, ["max_tokens"] = run.Get(maxTokens) };
            await AiFeature.PrintAnswerAsync(run, run.Node.StreamAsync(HttpMethod.Post, "/v1/call/stream", Call("llm.complete", input, run.Get(model), run.Get(node))));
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
}
