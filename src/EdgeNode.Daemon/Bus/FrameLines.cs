using System.Runtime.CompilerServices;
using System.Threading.Channels;
using EdgeNode.Bus;

namespace EdgeNode.Daemon.Bus;

/// <summary>
/// A streaming call as the local API shows it: a line for each frame, and last <c>done</c> with the output and the
/// meta. A call ends with its reader, which waits for that.
/// </summary>
internal static class FrameLines
{
    private const int FramesAhead = 4;

    public static async IAsyncEnumerable<CallFrame> Of(
        Func<FrameSink, CancellationToken, Task<CallResult>> call, [EnumeratorCancellation] CancellationToken cancel)
    {
        var options = new BoundedChannelOptions(FramesAhead)
        {
            SingleReader = true,
            AllowSynchronousContinuations = true,
        };
        var lines = Channel.CreateBounded<CallFrame>(options);
        using var readerLeft = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        var running = RunAsync(call, lines.Writer, readerLeft.Token);
        try
        {
            await foreach (var line in lines.Reader.ReadAllAsync(CancellationToken.None))
            {
                yield return line;
            }

            var result = await running;
            yield return new CallFrame { Event = CallFrame.Done, Data = result.ToJson() };
        }
        finally
        {
            await readerLeft.CancelAsync();

            // Its failure has been thrown above, or nobody is left to hear of it.
            await ((Task)running).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private static async Task<CallResult> RunAsync(
        Func<FrameSink, CancellationToken, Task<CallResult>> call,
        ChannelWriter<CallFrame> lines,
        CancellationToken stop)
    {
        ValueTask WriteAsync(string name, JsonObject data, CancellationToken cancel)
        {
            // The line is written later, when the object that the data belongs to may have changed.
            var own = data.Parent is null ? data : data.DeepClone().AsObject();
            return lines.WriteAsync(new CallFrame { Event = name, Data = own }, cancel);
        }

        try
        {
            return await call(WriteAsync, stop);
        }
        finally
        {
            lines.Complete();
        }
    }
}
