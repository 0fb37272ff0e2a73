using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.TestKit;

/// <summary>One streamed answer of a <see cref="ScriptedModelServer"/>.</summary>
public sealed class ScriptedReply(HttpContext context, JsonObject request)
{
    public HttpContext Context => context;

    public JsonObject Request => request;

    /// <summary>A whole answer.</summary>
    public async Task SayAsync(params string[] tokens)
    {
        foreach (var token in tokens)
        {
            await TokenAsync(token);
        }

        await FinishAsync(tokens: tokens.Length);
    }

    public Task TokenAsync(string text)
    {
        var choice = request["prompt"] is null ? new JsonObject { ["delta"] = new JsonObject { ["content"] = text } } : new JsonObject { ["text"] = text };
        return EventAsync(new JsonObject { ["choices"] = new JsonArray(choice) }.ToJsonString());
    }

    public async Task FinishAsync(string reason = "stop", int tokens = 1)
    {
        await EventAsync($$"""{"choices":[{"delta":{},"finish_reason":"{{reason}}"}]}""");
        await EventAsync($$$"""{"choices":[],"usage":{"prompt_tokens":7,"completion_tokens":{{{tokens}}}}}""");
        await EventAsync("[DONE]");
    }

    public Task EventAsync(string data)
    {
        if (!context.Response.HasStarted)
        {
            context.Response.ContentType = "text/event-stream";
        }

        return context.Response.WriteAsync($"data: {data}\n\n");
    }

    /// <summary>Says nothing more, and returns when the node hangs up.</summary>
    public async Task HangAsync() => await Task.Delay(Timeout.Infinite, context.RequestAborted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
}
