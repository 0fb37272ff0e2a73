using EdgeNode.Bus.Manifests;
using EdgeNode.Bus.Serving;
using EdgeNode.Core;
using EdgeNode.Core.Http;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Bus.Http;

/// <summary>The contract's HTTP routes: signed calls, and the node manifest.</summary>
public sealed class HttpDoor(
    Identity identity, Dispatcher dispatcher, Standings standings, ReplayGuard replays, MeshClock clock, NodeManifest manifest)
{
    /// <summary>What a member names as the capability when it signs <c>GET /manifest</c>, with an empty object as the body.</summary>
    public const string ManifestCapability = "experimental.manifest";

    /// <summary>Set by the HearthNet bridge when it is on.</summary>
    public IHttpGuests? Guests { get; set; }

    public void Map(RouteTable routes)
    {
        routes.Map(HttpMethods.Post, SignedHttp.CallPath, CallAsync);
        routes.Map(HttpMethods.Get, "/manifest", ManifestAsync);
    }

    private static bool IsSigned(HttpRequest request) =>
        request.Headers.ContainsKey(SignedHttp.Signature) && request.Headers.ContainsKey(SignedHttp.Capability);

    private static bool TakesStream(HttpRequest http, CallRequest request) =>
        request.Input["stream"].AsFlag() != false && http.Headers.Accept.ToString() is var accept
        && (accept.Length == 0 || accept.Contains(EventStreamWriter.ContentType, StringComparison.OrdinalIgnoreCase)
            || accept.Contains("*/*", StringComparison.Ordinal));

    private async Task ManifestAsync(HttpContext context)
    {
        var viewer = Guests?.Identify(context);
        if (IsSigned(context.Request))
        {
            var signed = SignedHttp.Verify(context.Request.Headers, []);
            viewer = signed.Capability == ManifestCapability
                ? await AuthenticateAsync(context, signed, signed.ToCall())
                : throw EdgeNodeException.BadRequest($"The header '{SignedHttp.Capability}' must be {ManifestCapability}.");
        }

        await context.WriteJsonAsync(manifest.Issue(viewer));
    }

    private async Task CallAsync(HttpContext context)
    {
        var reply = new SignedReply(context, identity.Signing, standings.Callers.SelfText, clock);
        SignedStream? stream = null;
        try
        {
            var body = await context.ReadJsonAsync();
            if (!IsSigned(context.Request) && Guests is { } guests && await guests.TryServeUnsignedAsync(context, body))
            {
                return;
            }

            var signed = context.Request.Headers.ContainsKey(SignedHttp.Signature)
                ? SignedHttp.Verify(context.Request.Headers, body)
                : throw new EdgeNodeException(ErrorCodes.InvalidSignature, $"The header '{SignedHttp.Signature}' is missing. This node takes only signed calls.");
            var request = signed.ToCall();
            var caller = await AuthenticateAsync(context, signed, request);
            if (TakesStream(context.Request, request) && dispatcher.Streams(request))
            {
                stream = new SignedStream(context, reply);
                reply.Address();
            }

            var result = await dispatcher.ServeAsync(caller, request, stream is null ? null : stream.WriteAsync, signed, context.RequestAborted);
            await (stream is not null && (stream.Started || result.Output is null)
                ? stream.EndAsync("done", result.ToDoneFrame())
                : reply.WriteAsync(result.ToJson(), StatusCodes.Status200OK));
        }
        catch (EdgeNodeException e) when (stream is not null && e is not BusException { NotStarted: true })
        {
            await stream.EndAsync("error", BusException.Describe(e));
        }
        catch (EdgeNodeException e) when (!context.Response.HasStarted)
        {
            if (e is BusException { RetryAfter: { } wait })
            {
                context.Response.Headers.RetryAfter = $"{(long)Math.Ceiling(wait.TotalSeconds)}";
            }

            await reply.WriteAsync(BusException.Describe(e), ErrorCodes.HttpStatus(e.Code));
        }
        catch (OperationCanceledException) when (context.RequestAborted.IsCancellationRequested)
        {
            // The caller hung up.
        }
        finally
        {
            stream?.Dispose();
        }
    }

    private async Task<Caller> AuthenticateAsync(HttpContext context, SignedRequest signed, CallRequest request)
    {
        var caller = standings.Identify(signed.From);
        if (caller is { Level: null, IsRevoked: false } && Guests?.Identify(context) is { GuestLabel: { } label } guest)
        {
            caller = Caller.Guest(label, guest.Grants, signed.From);
        }

        dispatcher.CheckMembership(caller, request);
        if (caller.Level is not null && standings.Community is { } community && signed.Community != community)
        {
            throw BusException.Refusal(ErrorCodes.Unauthorized, $"'community' is not this node's community, {community}.");
        }

        if (signed.Body["to"] is not null && signed.Body.Id("to") != standings.Self)
        {
            throw BusException.Refusal(ErrorCodes.BadRequest, $"'to' names another node; this one is {standings.Self}.");
        }

        if ((signed.Body["capability"].AsText() ?? signed.Capability) != signed.Capability)
        {
            throw BusException.Refusal(ErrorCodes.BadRequest, $"'capability' in the body differs from the header '{SignedHttp.Capability}'.");
        }

        // Keys cost nothing to make, so an outsider must show its right before it takes room in the replay guard.
        if (caller.Level is null && signed.Capability != ManifestCapability)
        {
            dispatcher.CheckRight(caller, request);
        }

        if (signed.Capability != ManifestCapability || caller.Level is not null)
        {
            await replays.AdmitAsync(signed, isMember: caller.Level is not null);
        }

        if (caller.Level is not null)
        {
            context.Features.Get<IVisit>()?.Admit();
        }

        return caller;
    }
}
