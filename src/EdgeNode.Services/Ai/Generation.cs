using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Json;

namespace EdgeNode.Services.Ai;

/// <summary>One <c>llm.chat</c> or <c>llm.complete</c> call, from the server's chunks to the contract's frames or reply.</summary>
internal sealed class Generation(Call call, bool chat)
{
    private const int MaxKeptChars = 512 * 1024;
    private const int MaxToolCalls = 128;

    private static readonly string[] MessageFields = ["role", "content", "name", "tool_call_id", "tool_calls"];

    private readonly bool _streaming = call.Streaming && call.Input["stream"].AsFlag() != false;
    private readonly StringBuilder _text = new();
    private readonly SortedDictionary<long, (string Id, string Name, StringBuilder Arguments)> _toolCalls = [];
    private long _kept;
    private long _pieces;
    private string? _finish;
    private JsonObject? _usage;

    public async Task<CallResult> RunAsync(ModelServer server, string model, CancellationToken cancel)
    {
        var ended = await server.StreamAsync(chat ? "chat/completions" : "completions", Request(model), TakeAsync, cancel);

        // When its runner dies, Ollama sends an empty chunk and closes the stream in good order.
        if (_finish is null && !(ended && _pieces > 0))
        {
            throw new EdgeNodeException(ErrorCodes.InternalError, "The model server stopped before the end of its answer.");
        }

        return new CallResult(_streaming ? null : Output(), new JsonObject
        {
            ["model"] = model,
            ["tokens_in"] = _usage?["prompt_tokens"].AsInteger() ?? 0,
            ["tokens_out"] = _usage?["completion_tokens"].AsInteger() ?? _pieces,
            ["stop_reason"] = _finish == "length" ? "max_tokens" : "end",
        });
    }

    private static JsonObject Message(JsonNode? given, int index)
    {
        var message = new JsonObject(MessageFields.Where(field => given![field] is not null)
            .Select(field => KeyValuePair.Create(field, (JsonNode?)given![field]!.DeepClone())));
        if (message["content"] is null)
        {
            message["content"] = message["tool_calls"] is not null ? "" : throw EdgeNodeException.BadRequest($"'input.messages[{index}].content' is required.");
        }

        return message;
    }

    /// <summary>Only named fields are passed on: a server's own extensions can load files and fetch URLs.</summary>
    private JsonObject Request(string model)
    {
        var request = new JsonObject
        {
            ["model"] = model,
            ["stream"] = true,
            ["stream_options"] = new JsonObject { ["include_usage"] = true },

            // HearthNet's nodes put the first two among the params.
            ["max_tokens"] = call.Input["max_tokens"].AsInteger() ?? Math.Clamp(call.Params["max_tokens"].AsInteger() ?? 1024, 1, 1_000_000),
            ["temperature"] = call.Input["temperature"].AsNumber() ?? Math.Clamp(call.Params["temperature"].AsNumber() ?? 0.7, 0, 2),
            ["top_p"] = call.Input["top_p"].AsNumber() ?? 0.95,
        };
        string[] fields = ["stop", "seed", "presence_penalty", "frequency_penalty", .. chat ? ["tools", "tool_choice", "response_format"] : new[] { "prompt" }];
        foreach (var field in fields.Where(field => call.Input[field] is not (null or JsonArray { Count: 0 })))
        {
            request[field] = call.Input[field]!.DeepClone();
        }

        if (chat)
        {
            var messages = call.Input.Array("messages");
            request["messages"] = messages.Any(message => message.Text("role") == "user")
                ? new JsonArray([.. messages.Select(Message)])
                : throw EdgeNodeException.BadRequest("'input.messages' must hold a message with the role user.");
        }

        return request;
    }

    private async ValueTask TakeAsync(JsonObject chunk)
    {
        _usage = chunk["usage"] as JsonObject ?? _usage;
        if (chunk["choices"] is JsonArray { Count: 0 } || (chunk["choices"] is null && chunk["usage"] is JsonObject))
        {
            return;
        }

        var choice = (chunk["choices"] as JsonArray)?[0] as JsonObject ?? throw ModelServer.Nonsense("a chunk has no 'choices'.");
        var delta = (choice["delta"] ?? choice["message"]) as JsonObject;
        _finish = choice["finish_reason"].AsText() is { Length: > 0 } finish ? finish : _finish;
        if ((chat ? delta?["content"] : choice["text"]) is { } content
            && (content.AsText() ?? throw ModelServer.Nonsense("a chunk's content is not text.")) is { Length: > 0 } text)
        {
            _pieces++;
            if (_streaming)
            {
                await call.EmitAsync("token", new JsonObject { ["text"] = text });
            }
            else
            {
                Keep(_text, text);
            }
        }

        foreach (var (position, toolCall) in (delta?["tool_calls"] as JsonArray ?? []).OfType<JsonObject>().Index())
        {
            await TakeToolCallAsync(toolCall["index"].AsInteger() ?? position, toolCall);
        }
    }

    private ValueTask TakeToolCallAsync(long index, JsonObject toolCall)
    {
        var function = toolCall["function"] as JsonObject;
        var (id, name, arguments) = (toolCall["id"].AsText(), function?["name"].AsText(), function?["arguments"].AsText() ?? "");
        _pieces++;
        if (_streaming)
        {
            return call.EmitAsync("tool_call_delta", new JsonObject { ["index"] = index, ["id"] = id, ["name"] = name, ["arguments_delta"] = arguments });
        }

        if (!_toolCalls.TryGetValue(index, out var known))
        {
            _toolCalls[index] = known = _toolCalls.Count < MaxToolCalls ? (id ?? "", name ?? "", new()) : throw ModelServer.Nonsense("too many tool calls.");
            _kept += known.Id.Length + known.Name.Length;
        }

        Keep(known.Arguments, arguments);
        return ValueTask.CompletedTask;
    }

    private void Keep(StringBuilder kept, string text)
    {
        _kept += text.EnumerateRunes().Count();
        if (_kept > MaxKeptChars)
        {
            throw ModelServer.Nonsense($"the answer is over {MaxKeptChars} characters.");
        }

        kept.Append(text);
    }

    private JsonObject Output()
    {
        if (!chat)
        {
            return new JsonObject { ["text"] = _text.ToString() };
        }

        var output = new JsonObject { ["message"] = new JsonObject { ["role"] = "assistant", ["content"] = _text.ToString() } };
        if (_toolCalls.Count > 0)
        {
            output["tool_calls"] = _toolCalls.Values.ToJsonArray(toolCall => new JsonObject
            {
                ["id"] = toolCall.Id,
                ["type"] = "function",
                ["function"] = new JsonObject { ["name"] = toolCall.Name, ["arguments"] = toolCall.Arguments.ToString() },
            });
        }

        return output;
    }
}
