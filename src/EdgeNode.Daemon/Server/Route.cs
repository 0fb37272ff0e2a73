namespace EdgeNode.Daemon.Server;

/// <summary>An operation with its handler, and how the handler's result reaches the caller.</summary>
internal abstract class Route(Operation operation)
{
    public Operation Operation => operation;

    /// <param name="input">The operation's request record.</param>
    public abstract Task AnswerAsync(ApiRequest request, object input, ApiCall call);
}

internal sealed class ValueRoute(Operation operation, Func<object, ApiCall, Task<object>> handler) : Route(operation)
{
    public Func<object, ApiCall, Task<object>> Handler => handler;

    public override Task AnswerAsync(ApiRequest request, object input, ApiCall call) =>
        JsonAnswer.WriteAsync(request, async () => ApiJson.ToUtf8(await handler(input, call)));
}

internal sealed class StreamRoute(Operation operation, Func<object, ApiCall, IAsyncEnumerable<object>> handler)
    : Route(operation)
{
    public override Task AnswerAsync(ApiRequest request, object input, ApiCall call)
    {
        var answer = new StreamAnswer(request);
        var follows = input is IFollowRequest { Follow: true };
        if (follows)
        {
            answer.Follow();
        }

        var streaming = call with { Stream = answer, Follows = follows };
        return answer.WriteAsync(() => handler(input, streaming));
    }
}

internal sealed class UploadRoute(Operation operation, Func<object, ApiCall, Task<object>> handler) : Route(operation)
{
    public override Task AnswerAsync(ApiRequest request, object input, ApiCall call) =>
        new Transfer(request).ServeAsync(async () =>
        {
            var answer = await handler(input, call);
            await request.Context.WriteRecordAsync(answer);
        });
}

internal sealed class DownloadRoute(Operation operation, Func<object, ApiCall, Task> handler) : Route(operation)
{
    public override Task AnswerAsync(ApiRequest request, object input, ApiCall call) =>
        new Transfer(request).ServeAsync(() => handler(input, call));
}
