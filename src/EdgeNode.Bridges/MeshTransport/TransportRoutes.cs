using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Http;
using EdgeNode.Core.Json;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Bridges.MeshTransport;

/// <summary>Mesh Transport's three routes. A refusal is <c>{"detail"}</c>, as its gateway writes them.</summary>
public sealed partial class TransportRoutes
{
    public const string Capabilities = "/capabilities";
    public const string Execute = "/execute_tool";
    public const string Receive = "/mesh/receive";

    /// <summary>Room for the largest payload in base64.</summary>
    private const int MaxBodyBytes = 2 * Limits.MailBodyBytes;

    private readonly BridgeContext _node;
    private readonly TransportSettings _settings;
    private readonly TransportTools _tools;
    private readonly TaskInbox _inbox;
    private readonly ToolJobs _jobs;
    private readonly SourceQuota _requests;
    private readonly CancellationToken _stopping;

    public TransportRoutes(
        BridgeContext node,
        TransportSettings settings,
        TransportTools tools,
        TaskInbox inbox,
        ToolJobs jobs,
        CancellationToken stopping)
    {
        _node = node;
        _settings = settings;
        _tools = tools;
        _inbox = inbox;
        _jobs = jobs;
        _stopping = stopping;
        _requests = new(100, 200, node.Time);
    }

    public void Map(RouteTable routes)
    {
        Map(HttpMethods.Get, Capabilities, (_, _) => Task.FromResult(new JsonObject
        {
            ["node_id"] = _node.Identity.Id.ToString(),
            ["node_type"] = Advertisement.OwnType,
            ["tools"] = _tools.List(),
        }));
        Map(HttpMethods.Post, Execute, ExecuteAsync);
        Map(HttpMethods.Post, Receive, (_, body) => ReceiveAsync(body));

        void Map(string method, string path, Func<HttpContext, JsonObject, Task<JsonObject>> answer) =>
            routes.Map(method, path, context => AnswerAsync(context, answer));
    }

    private async Task AnswerAsync(HttpContext context, Func<HttpContext, JsonObject, Task<JsonObject>> answer)
    {
        try
        {
            _requests.Take(OwnAddress.SourceOf(context));
            await context.WriteJsonAsync(await answer(context, await context.ReadJsonAsync(MaxBodyBytes)));
        }
        catch (EdgeNodeException e)
        {
            await context.WriteJsonAsync(new JsonObject { ["detail"] = e.Message, ["error"] = e.Code }, ErrorCodes.HttpStatus(e.Code));
        }
    }

    private async Task<JsonObject> ExecuteAsync(HttpContext context, JsonObject body)
    {
        var (request, job) = (ToolRequest.Read(body), ToolRequest.ReadId(body, "job_id"));
        var token = request.Token ?? throw EdgeNodeException.Unauthorized("'capability_token' is required. Ask the node's owner for one.");
        var guest = Caller.Guest($"transport:{OwnAddress.SourceOf(context)}", []);
        _node.Dispatcher.CheckRight(guest, request.ToCall());
        if (job is null)
        {
            return await _tools.RunAsync(guest, request, context.RequestAborted);
        }

        // A job outlives its connection, because a gateway that timed out asks again under the same id.
        return await _jobs.RunOnceAsync(
            new JsonArray(token.Text("signature"), job),
            new JsonArray(request.Tool, request.Arguments.DeepClone()),
            () => _tools.RunAsync(guest, request, _stopping)) ?? _tools.Interrupted(request);
    }

    private async Task<JsonObject> ReceiveAsync(JsonObject body)
    {
        var sender = _settings.Find(body.Text("sender_node_id"))
            ?? throw EdgeNodeException.Unauthorized("The sender is not trusted here. Ask the node's owner to add its keys under [mesh_transport.trusted].");
        var now = _node.Clock.Require("An envelope");
        var envelope = TaskEnvelope.Open(body, sender, _node.Identity, now);
        await _inbox.AcceptAsync(sender, envelope, now);
        return new JsonObject { ["ok"] = true, ["message_id"] = envelope.MessageId };
    }
}
