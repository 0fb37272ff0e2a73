using System.Text;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Bus;

/// <summary>Shows a person a call's frames as they come: tokens as running text, other frames as JSON.</summary>
internal sealed class FramePrinter
{
    private readonly TextWriter _out;
    private bool _isMidLine;

    private FramePrinter(TextWriter output) => _out = output;

    /// <returns>The answer that the last frame holds.</returns>
    public static async Task<CallAnswer> ShowAsync(Invocation run, IAsyncEnumerable<CallFrame> frames)
    {
        var printer = new FramePrinter(run.Terminal.Out);
        try
        {
            await foreach (var frame in frames)
            {
                if (frame.Event == CallFrame.Done)
                {
                    return new CallAnswer { Output = frame.Data["output"], Meta = frame.Data.Object("meta") };
                }

                printer.Show(frame);
            }
        }
        finally
        {
            printer.EndLine();
        }

        throw new ApiException(ApiErrors.Partition, "The node stopped before it had answered.");
    }

    private void Show(CallFrame frame)
    {
        var text = frame.Event == CallFrame.Token ? frame.Data["text"].AsText() : null;
        if (text is null)
        {
            EndLine();
            var line = $"{frame.Event}: {Encoding.UTF8.GetString(frame.Data.ToUtf8())}";
            _out.Write($"{Printable.Block(line)}\n");
        }
        else if (text.Length > 0)
        {
            _out.Write(Printable.Block(text));
            _isMidLine = !text.EndsWith('\n');
        }
    }

    private void EndLine()
    {
        if (_isMidLine)
        {
            _out.Write('\n');
            _isMidLine = false;
        }
    }
}
