using System.Text;
using EdgeNode.Cli.Bus;
using EdgeNode.Cli.Rag;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Ai;

/// <summary>Prints a model's answer: for a person as it comes, and as JSON at its end.</summary>
internal static class AnswerPrinter
{
    public static Task PrintAsync(Invocation run, IAsyncEnumerable<CallFrame> frames) =>
        run.Json ? PrintWholeAsync(run, frames) : ShowAsync(run, frames);

    private static async Task PrintWholeAsync(Invocation run, IAsyncEnumerable<CallFrame> frames)
    {
        var text = new StringBuilder();
        await foreach (var frame in frames)
        {
            if (frame.Event == CallFrame.Token)
            {
                text.Append(frame.Data["text"].AsText());
            }
            else if (frame.Event == CallFrame.Done)
            {
                var answer = new WholeAnswer(text.ToString(), frame.Data.Object("meta"));
                run.Print(answer, answer.Text);
            }
        }
    }

    private static async Task ShowAsync(Invocation run, IAsyncEnumerable<CallFrame> frames)
    {
        var meta = (await FramePrinter.ShowAsync(run, frames)).Meta;
        if (meta["stop_reason"].AsText() == "max_tokens")
        {
            run.Note("The answer was cut short. Raise --max-tokens for more.");
        }

        var number = 0;
        foreach (var source in (meta["sources"] as JsonArray ?? []).OfType<JsonObject>())
        {
            number++;
            var citation = SearchText.Cite(
                $"[{number}]", source.Text("title"), source.OptionalText("section"), source.OptionalInteger("page"));
            run.Terminal.Out.Write($"{Printable.Block(citation)}\n");
        }
    }
}

/// <summary>What <c>ask</c> and <c>complete</c> print as JSON.</summary>
/// <param name="Meta">Whatever the model's provider tells beside the text.</param>
internal sealed record WholeAnswer(string Text, JsonObject Meta) : JsonRecord;
