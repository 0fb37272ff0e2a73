using System.CommandLine;

namespace EdgeNode.Cli.Ai;

internal sealed class AskCommand
{
    private readonly Argument<string[]> _prompt =
        CommandKit.WordsArgument("PROMPT", "The question, or - to read it from standard input");
    private readonly Option<string?> _model =
        CommandKit.Option<string?>("--model", "NAME", "The model; by default the provider's first");
    private readonly Option<string?> _system =
        CommandKit.Option<string?>("--system", "TEXT", "Standing instructions for the model");
    private readonly Option<string?> _corpus =
        CommandKit.Option<string?>("--corpus", "NAME", "Answer from the documents of this corpus");
    private readonly Option<long?> _maxTokens = ModelCommands.MaxTokensOption("The longest answer; 1024 by default");
    private readonly Option<string?> _node = ModelCommands.NodeOption();

    public Command Make(CommandKit kit)
    {
        Symbol[] parts = [_prompt, _model, _system, _corpus, _maxTokens, _node];
        return kit.Command("ask", "Ask a language model of the mesh", parts, RunAsync)
            .Under(Heading.Sharing)
            .WithExamples("edgenode ask 'When do I water beans?'", "edgenode ask --corpus manuals 'Which fuse fits?'");
    }

    private async Task RunAsync(Invocation run)
    {
        var request = new AskRequest
        {
            Prompt = await ModelCommands.ReadPromptAsync(run, run.Get(_prompt)),
            Model = run.Get(_model),
            System = run.Get(_system),
            Corpus = run.Get(_corpus),
            MaxTokens = run.Get(_maxTokens),
            Node = run.Get(_node),
        };
        await AnswerPrinter.PrintAsync(run, run.Client.StreamAsync(AiApi.Ask, request));
    }
}
