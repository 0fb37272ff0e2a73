using System.Net;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Bus.Http;
using EdgeNode.Core;
using EdgeNode.Core.Http;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Services.Ai;

/// <summary>The mesh's models in OpenAI's dialect, for programs on this machine.</summary>
public sealed class OpenAiEndpoint(BusClient bus, TimeProvider time)
{
    private const string ModelsPath = "/v1/models";

    private readonly MeshModels _models = new(bus);

    public async Task HandleAsync(HttpContext context)
    {
        var events = new EventStreamWriter(context);
        try
        {
            RefuseWebPages(context.Request);
            await ((context.Request.Method, context.Request.Path.Value ?? "") switch
            {
                ("GET", ModelsPath) => ModelsAsync(context, null),
                ("GET", var path) when path.StartsWith(ModelsPath + "/", StringComparison.Ordinal) => ModelsAsync(context, path[(ModelsPath.Length + 1)..]),
                ("POST", "/v1/chat/completions") => new OpenAiChat(await context.ReadJsonAsync(), time).ServeAsync(bus, context, events),
                ("POST", "/v1/embeddings") => EmbedAsync(context, await context.ReadJsonAsync()),
                _ => throw EdgeNodeException.NotFound("This endpoint has GET /v1/models, POST /v1/chat/completions and POST /v1/embeddings."),
            });
        }
        catch (EdgeNodeException e)
        {
            // Clients retry a 5xx, and no retry brings a model into being.
            var status = e.Code == ErrorCodes.NotImplemented ? StatusCodes.Status404NotFound : ErrorCodes.HttpStatus(e.Code);
            var type = status is 400 or 404 ? "invalid_request_error" : "api_error";
            var body = new JsonObject { ["error"] = new JsonObject { ["message"] = e.Message, ["type"] = type, ["param"] = null, ["code"] = e.Code } };
            await (events.Started ? events.WriteAsync(EventStreamWriter.Format(null, body)) : context.WriteJsonAsync(body, status));
        }
        catch (OperationCanceledException) when (context.RequestAborted.IsCancellationRequested)
        {
            // The client hung up.
        }
    }

    /// <summary>A page from anywhere can make a browser post to loopback, or rebind its own name to it.</summary>
    private static void RefuseWebPages(HttpRequest request)
    {
        if (!IsLoopback(request.Host.Host)
            || request.Headers.Origin.Any(origin => !Uri.TryCreate(origin, UriKind.Absolute, out var url) || !IsLoopback(url.Host)))
        {
            throw EdgeNodeException.Unauthorized("This endpoint serves only programs on this machine. 'Host' and 'Origin' must be loopback addresses.");
        }

        static bool IsLoopback(string host) =>
            host.Equals("localhost", StringComparison.OrdinalIgnoreCase) || (IPAddress.TryParse(host, out var address) && IPAddress.IsLoopback(address));
    }

    private async Task ModelsAsync(HttpContext context, string? only)
    {
        var chat = await _models.ListAsync(Principal.Node, AiCapabilities.Chat.Name, context.RequestAborted);
        var embedding = await _models.ListAsync(Principal.Node, AiCapabilities.Embed.Name, context.RequestAborted);
        var all = chat.Concat(embedding).DistinctBy(entry => entry.Model)
            .Select(entry => new JsonObject { ["id"] = entry.Model, ["object"] = "model", ["created"] = 0, ["owned_by"] = entry.Node }).ToList();
        await context.WriteJsonAsync(only is null
            ? new JsonObject { ["object"] = "list", ["data"] = all.ToJsonArray(model => model) }
            : all.Find(model => model.Text("id") == Uri.UnescapeDataString(only))
                ?? throw EdgeNodeException.NotFound($"No node offers the model '{Printable.Excerpt(only)}'."));
    }

    private async Task EmbedAsync(HttpContext context, JsonObject body)
    {
        var texts = body["input"] is JsonArray many ? many.ToArray() : [body["input"]];
        if (texts.Length == 0 || Array.Exists(texts, text => text.AsText() is null))
        {
            throw EdgeNodeException.BadRequest("'input' must be a string or a list of strings. Token ids are not supported.");
        }

        var base64 = body.OptionalText("encoding_format") switch
        {
            null or "float" => false,
            "base64" => true,
            _ => throw EdgeNodeException.BadRequest("'encoding_format' must be float or base64."),
        };
        var wanted = await _models.ParamsAsync(
            Principal.Node, AiCapabilities.Embed.Name, body.OptionalText("model"), context.RequestAborted);
        var data = new JsonArray();
        long tokens = 0;
        foreach (var group in texts.Chunk(AiCapabilities.MaxTexts))
        {
            var request = new CallRequest(AiCapabilities.Embed.Name, new() { ["texts"] = group.ToJsonArray(text => text.AsText()) }) { Params = wanted };
            var result = await bus.CallAsync(Principal.Node, request, context.RequestAborted);

            // Later groups must get the same model, wherever they go.
            wanted = new JsonObject { ["model"] = result.Meta["model"].AsText() ?? wanted["model"].AsText() };
            tokens += result.Meta["tokens_in"].AsInteger() ?? 0;
            foreach (var embedding in result.Output.Array("embeddings"))
            {
                var vector = Embeddings.ToVector(embedding) ?? throw ModelServer.Nonsense("an embedding is not a list of numbers.");
                if (body.OptionalInteger("dimensions") is { } dimensions && dimensions != vector.Length)
                {
                    throw EdgeNodeException.BadRequest($"'dimensions' must be {vector.Length} for this model.");
                }

                var encoded = base64 ? Convert.ToBase64String(MemoryMarshal.AsBytes(vector.AsSpan())) : embedding!.DeepClone();
                data.Add((JsonNode)new JsonObject { ["object"] = "embedding", ["index"] = data.Count, ["embedding"] = encoded });
            }
        }

        await context.WriteJsonAsync(new JsonObject
        {
            ["object"] = "list",
            ["data"] = data,
            ["model"] = wanted["model"].AsText(),
            ["usage"] = new JsonObject { ["prompt_tokens"] = tokens, ["total_tokens"] = tokens },
        });
    }
}
