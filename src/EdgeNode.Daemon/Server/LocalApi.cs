using EdgeNode.Bus;
using EdgeNode.Core.Http;
using EdgeNode.Daemon.Listening;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core.Features;

namespace EdgeNode.Daemon.Server;

/// <summary>
/// Serves the operations over HTTP, for the Unix socket and the console. A request finds its route, is judged by its
/// principal, takes its seat, is read into its record, and is answered.
/// </summary>
internal sealed class LocalApi(ApiRoutes routes, NodeLifetime lifetime, ILogger<LocalApi> log)
{
    public ApiConnections Connections { get; } = new();

    public ApiBudget Budget { get; } = new(log);

    /// <param name="principal">Who asks, as the socket's mode or the console's sign-in has established.</param>
    public async Task HandleAsync(HttpContext context, Principal principal)
    {
        LiftServerLimits(context);
        using var busy = Connections.Use(context);
        try
        {
            await ServeAsync(context, principal);
        }
        catch (EdgeNodeException e) when (!context.Response.HasStarted)
        {
            await context.WriteRecordAsync(Refusals.Of(e), ErrorCodes.HttpStatus(e.Code));
        }
    }

    private static void LiftServerLimits(HttpContext context)
    {
        // The other end may be a pipe that a person is typing into, or a pager.
        context.Features.Get<IHttpMinRequestBodyDataRateFeature>()?.MinDataRate = null;
        context.Features.Get<IHttpMinResponseDataRateFeature>()?.MinDataRate = null;

        // With no limit of its own the server discards a refused body, so a caller that sends all before it reads gets
        // the refusal.
        context.Features.Get<IHttpMaxRequestBodySizeFeature>()?.MaxRequestBodySize = null;
    }

    private static async ValueTask<object> ReadInputAsync(Operation operation, ApiRequest request)
    {
        if (operation.TakesQuery)
        {
            return RequestReader.FromAddress(operation, request.Context);
        }

        var input = RequestReader.FromBody(operation, await JsonBody.ReadAsync(request));

        // A call that lay in the socket while this node was stalled must not start if its caller has left meanwhile.
        if (CallerSocket.HasHungUp(request.Context))
        {
            request.CancelWork();
        }

        return input;
    }

    private async Task ServeAsync(HttpContext context, Principal principal)
    {
        var route = routes.Find(context.Request.Method, context.Request.Path.Value ?? "/")
            ?? throw EdgeNodeException.NotFound("This node has no such route.");
        Access.Require(principal, route.Operation);

        using var request = new ApiRequest(context, Budget, lifetime.ApplicationStopping);
        Seat(request, route.Operation.Options.AlwaysServed);
        var input = await ReadInputAsync(route.Operation, request);
        try
        {
            await route.AnswerAsync(request, input, new ApiCall(principal, request.Cancel) { Request = request });
        }
        catch (OperationCanceledException) when (request.PartEnded is { } refusal && !context.Response.HasStarted)
        {
            throw refusal;
        }
    }

    private void Seat(ApiRequest request, bool alwaysServed)
    {
        var context = request.Context;
        if (context.Features.Get<DescriptorShortage>() is not null)
        {
            context.Response.Headers.Connection = "close";
        }

        if (!alwaysServed)
        {
            ApiConnections.RefuseIfShort(context, Budget.Connections.Used);
            request.TakeSeat(Budget.Connections);
        }
    }
}
