using System.Text;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Bus;

internal static class FramePrinter
{
    /// <summary>Shows a person the lines of <see cref="FrameLines"/> as they come: tokens as running text, other frames as JSON.</summary>
    /// <returns>The data of <c>done</c>.</returns>
    public static async Task<JsonObject> ShowAsync(Invocation run, IAsyncEnumerable<JsonNode> lines)
    {
        var midLine = false;
        void EndLine()
        {
            run.Terminal.Out.Write(midLine ? "\n" : null);
            midLine = false;
        }

        try
        {
            await foreach (var line in lines)
            {
                var (name, data) = (line.Text("event"), line.Object("data"));
                if (name == "done")
                {
                    return data;
                }

                if (name != "token" || data["text"].AsText() is not { } text)
                {
                    EndLine();
                    run.Print(null, () => $"{name}: {Encoding.UTF8.GetString(data.ToUtf8())}");
                }
                else if (text.Length > 0)
                {
                    run.Terminal.Out.Write(Printable.Block(text));
                    midLine = !text.EndsWith('\n');
                }
            }
        }
        finally
        {
            EndLine();
        }

        throw EdgeNodeException.Unreachable("The node stopped before it had answered.");
    }
}
