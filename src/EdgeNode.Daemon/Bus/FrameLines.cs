using System.Threading.Channels;
using EdgeNode.Bus;

namespace EdgeNode.Daemon.Bus;

/// <summary>A streaming call as the local API shows it: a line <c>{event, data}</c> for each frame, and last <c>done</c> with <c>{output, meta}</c>.</summary>
internal static class FrameLines
{
    public static async IAsyncEnumerable<JsonNode> Of(
        Func<FrameSink, CancellationToken, Task<CallResult>> call, [System.Runtime.CompilerServices.EnumeratorCancellation] CancellationToken cancel)
    {
        var lines = Channel.CreateBounded<JsonNode>(new BoundedChannelOptions(4) { SingleReader = true, AllowSynchronousContinuations = true });
        using var readerLeft = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        var running = RunAsync(readerLeft.Token);
        try
        {
            await foreach (var line in lines.Reader.ReadAllAsync(CancellationToken.None))
            {
                yield return line;
            }

            yield return Line("done", (await running).ToJson());
        }
        finally
        {
            await readerLeft.CancelAsync();
        }

        async Task<CallResult> RunAsync(CancellationToken stop)
        {
            try
            {
                return await call((name, data, token) => lines.Writer.WriteAsync(Line(name, data), token), stop);
            }
            finally
            {
                lines.Writer.Complete();
            }
        }
    }

    private static JsonObject Line(string name, JsonObject data) => new() { ["event"] = name, ["data"] = data.Parent is null ? data : data.DeepClone() };
}
