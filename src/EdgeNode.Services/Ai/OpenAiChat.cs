using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Bus.Http;
using EdgeNode.Core;
using EdgeNode.Core.Http;
using EdgeNode.Core.Json;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Services.Ai;

/// <summary>One <c>POST /v1/chat/completions</c>, served by <c>llm.chat</c>.</summary>
internal sealed class OpenAiChat(JsonObject body, TimeProvider time)
{
    /// <summary>OpenAI's clients expect no limit unless they set one, and the contract's 1,024 would cut their answers short.</summary>
    private const int DefaultMaxTokens = 8192;

    private static readonly string[] Passed =
        ["temperature", "top_p", "presence_penalty", "frequency_penalty", "seed", "tools", "tool_choice", "response_format"];

    private readonly string _id = $"chatcmpl-{Ulid.NewUlid()}";
    private readonly long _created = time.GetUtcNow().ToUnixTimeSeconds();
    private string? _model = body.OptionalText("model");
    private bool _calledTools;

    public async Task ServeAsync(BusClient bus, HttpContext context, EventStreamWriter events)
    {
        var stream = body.OptionalFlag("stream") == true;
        var aborted = context.RequestAborted;
        var wanted = await new MeshModels(bus).ParamsAsync(Principal.Node, AiCapabilities.Chat.Name, _model, aborted);
        var request = new CallRequest(AiCapabilities.Chat.Name, Input(stream)) { Params = wanted };
        var result = await bus.StreamAsync(Principal.Node, request, stream ? ForwardAsync : null, aborted);
        _model = result.Meta["model"].AsText() ?? _model;
        var message = Message(result.Output as JsonObject);
        var finish = result.Meta["stop_reason"].AsText() == "max_tokens" ? "length" : _calledTools ? "tool_calls" : "stop";
        if (!stream)
        {
            await context.WriteJsonAsync(Reply("chat.completion", Choice("message", message, finish), Usage(result.Meta)));
            return;
        }

        // A foreign provider may have answered all at once.
        if (result.Output is not null || !events.Started)
        {
            await SendAsync(Choice("delta", message, null));
        }

        await SendAsync(Choice("delta", [], finish));
        if (body.OptionalObject("stream_options").OptionalFlag("include_usage") == true)
        {
            await SendAsync([], Usage(result.Meta));
        }

        await events.WriteAsync("data: [DONE]\n\n"u8.ToArray());

        Task SendAsync(JsonArray choices, JsonObject? usage = null) =>
            events.WriteAsync(EventStreamWriter.Format(null, Reply("chat.completion.chunk", choices, usage)));

        async ValueTask ForwardAsync(string name, JsonObject frame, CancellationToken cancel)
        {
            if (Delta(name, frame) is { } delta)
            {
                if (!events.Started)
                {
                    delta["role"] = "assistant";
                }

                await SendAsync(Choice("delta", delta, null));
            }
        }
    }

    private static JsonArray Choice(string kind, JsonObject content, string? finish) =>
        new(new JsonObject { ["index"] = 0, [kind] = content, ["finish_reason"] = finish });

    private static JsonObject Usage(JsonObject meta)
    {
        var (read, written) = (meta["tokens_in"].AsInteger() ?? 0, meta["tokens_out"].AsInteger() ?? 0);
        return new JsonObject { ["prompt_tokens"] = read, ["completion_tokens"] = written, ["total_tokens"] = read + written };
    }

    private static JsonNode Flatten(JsonNode? given, int index)
    {
        var message = given?.DeepClone() as JsonObject ?? throw EdgeNodeException.BadRequest($"'messages[{index}]' must be an object.");
        if (message["role"].AsText() == "developer")
        {
            message["role"] = "system";
        }

        if (message["content"] is JsonArray parts)
        {
            message["content"] = string.Join('\n', parts.Select(part => (part as JsonObject)?["text"].AsText()
                ?? throw EdgeNodeException.BadRequest($"'messages[{index}].content' may hold only text.")));
        }

        return message;
    }

    private JsonObject Input(bool stream)
    {
        if (body.OptionalInteger("n") is not (null or 1))
        {
            throw EdgeNodeException.BadRequest("'n' must be 1.");
        }

        var input = new JsonObject
        {
            ["messages"] = new JsonArray([.. body.Array("messages").Select(Flatten)]),
            ["max_tokens"] = body.OptionalInteger("max_completion_tokens") ?? body.OptionalInteger("max_tokens") ?? DefaultMaxTokens,
            ["stream"] = stream,
        };
        foreach (var field in Passed.Where(field => body[field] is not null))
        {
            input[field] = body[field]!.DeepClone();
        }

        if (body["stop"]?.DeepClone() is { } stop)
        {
            input["stop"] = stop as JsonArray ?? new JsonArray(stop);
        }

        return input;
    }

    private JsonObject Message(JsonObject? output)
    {
        var message = new JsonObject { ["role"] = "assistant", ["content"] = (output?["message"] as JsonObject)?["content"].AsText() ?? "" };
        if (output?["tool_calls"] is JsonArray { Count: > 0 } toolCalls)
        {
            (message["tool_calls"], _calledTools) = (toolCalls.DeepClone(), true);
        }

        return message;
    }

    private JsonObject? Delta(string name, JsonObject frame)
    {
        if (name != "tool_call_delta")
        {
            return name == "token" ? new JsonObject { ["content"] = frame["text"].AsText() } : null;
        }

        _calledTools = true;
        var function = new JsonObject { ["arguments"] = frame["arguments_delta"].AsText() ?? "" };
        var toolCall = new JsonObject { ["index"] = frame["index"].AsInteger() ?? 0, ["function"] = function };
        if (frame["name"].AsText() is { } called)
        {
            (toolCall["id"], toolCall["type"], function["name"]) = (frame["id"].AsText(), "function", called);
        }

        return new JsonObject { ["tool_calls"] = new JsonArray(toolCall) };
    }

    private JsonObject Reply(string kind, JsonArray choices, JsonObject? usage) => new()
    {
        ["id"] = _id,
        ["object"] = kind,
        ["created"] = _created,
        ["model"] = _model ?? "auto",
        ["choices"] = choices,
        ["usage"] = usage,
    };
}
