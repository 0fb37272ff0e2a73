using System.Text.Json.Nodes;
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
public sealed partial class HttpDoor
{
    /// <summary>
    /// What a member names as the capability when it signs <c>GET /manifest</c>, with an empty object as the body.
    /// </summary>
    public const string ManifestCapability = "experimental.manifest";

    private readonly Identity _identity;
    private readonly Dispatcher _dispatcher;
    private readonly CallerResolver _callers;
    private readonly ReplayGuard _replays;
    private readonly MeshClock _clock;
    private readonly NodeManifest _manifest;

    internal HttpDoor(
        Identity identity,
        Dispatcher dispatcher,
        CallerResolver callers,
        ReplayGuard replays,
        MeshClock clock,
        NodeManifest manifest)
    {
        _identity = identity;
        _dispatcher = dispatcher;
        _callers = callers;
        _replays = replays;
        _clock = clock;
        _manifest = manifest;
    }

    /// <summary>Set by the HearthNet bridge when it is on.</summary>
    public IHttpGuests? Guests { get; set; }

    public void Map(RouteTable routes)
    {
        routes.Map(HttpMethods.Post, SignedHttp.CallPath, CallAsync);
        routes.Map(HttpMethods.Get, "/manifest", ManifestAsync);
    }

    private static bool IsSigned(HttpRequest request) =>
        request.Headers.ContainsKey(SignedHttp.Signature) && request.Headers.ContainsKey(SignedHttp.Capability);

    private static SignedRequest VerifyCall(HttpRequest request, JsonObject body)
    {
        if (!request.Headers.ContainsKey(SignedHttp.Signature))
        {
            throw new EdgeNodeException(
                ErrorCodes.InvalidSignature,
                $"The header '{SignedHttp.Signature}' is missing. This node takes only signed calls.");
        }

        return SignedHttp.Verify(request.Headers, body);
    }

    private static bool TakesStream(HttpRequest http, CallRequest request)
    {
        if (request.Input["stream"].AsFlag() == false)
        {
            return false;
        }

        var accept = http.Headers.Accept.ToString();
        return accept.Length == 0
            || accept.Contains(EventStreamWriter.ContentType, StringComparison.OrdinalIgnoreCase)
            || accept.Contains("*/*", StringComparison.Ordinal);
    }

    /// <summary>A handler that sent no frame and gave its output whole is answered as if it could not stream.</summary>
    private static Task AnswerAsync(SignedReply reply, SignedStream? stream, CallResult result)
    {
        if (stream is not null && (stream.Started || result.Output is null))
        {
            return stream.EndAsync("done", result.ToDoneFrame());
        }

        return reply.WriteAsync(result.ToJson(), StatusCodes.Status200OK);
    }

    private static Task RefuseAsync(HttpResponse response, SignedReply reply, EdgeNodeException failure)
    {
        if (failure is BusException { RetryAfter: { } wait })
        {
            response.Headers.RetryAfter = $"{(long)Math.Ceiling(wait.TotalSeconds)}";
        }

        return reply.WriteAsync(BusException.Describe(failure), ErrorCodes.HttpStatus(failure.Code));
    }

    private async Task ManifestAsync(HttpContext context)
    {
        var viewer = Guests?.Identify(context);
        if (IsSigned(context.Request))
        {
            var signed = SignedHttp.Verify(context.Request.Headers, []);
            if (signed.Capability != ManifestCapability)
            {
                throw EdgeNodeException.BadRequest(
                    $"The header '{SignedHttp.Capability}' must be {ManifestCapability}.");
            }

            viewer = await AuthenticateAsync(context, signed, signed.ToCall());
        }

        await context.WriteJsonAsync(_manifest.Issue(viewer));
    }

    private async Task CallAsync(HttpContext context)
    {
        var reply = new SignedReply(context, _identity.Signing, _callers.SelfText, _clock);
        SignedStream? stream = null;
        try
        {
            var body = await context.ReadJsonAsync();
            var guests = IsSigned(context.Request) ? null : Guests;
            if (guests is not null && await guests.TryServeUnsignedAsync(context, body))
            {
                return;
            }

            var signed = VerifyCall(context.Request, body);
            var request = signed.ToCall();
            var caller = await AuthenticateAsync(context, signed, request);
            if (TakesStream(context.Request, request) && _dispatcher.Streams(request))
            {
                stream = new SignedStream(context, reply);
                reply.Address();
            }

            FrameSink? frames = stream is null ? null : stream.WriteAsync;
            var result = await _dispatcher.ServeAsync(caller, request, frames, signed, context.RequestAborted);
            await AnswerAsync(reply, stream, result);
        }
        catch (EdgeNodeException e) when (stream is not null && e is not BusException { NotStarted: true })
        {
            await stream.EndAsync("error", BusException.Describe(e));
        }
        catch (EdgeNodeException e) when (!context.Response.HasStarted)
        {
            await RefuseAsync(context.Response, reply, e);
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
        var caller = Identify(context, signed.From);
        var isMember = caller.Level is not null;
        _dispatcher.CheckMembership(caller, request);
        CheckAddress(signed, isMember);
        if (isMember)
        {
            await _replays.AdmitAsync(signed, isMember: true);
            context.Features.Get<IVisit>()?.Admit();
        }
        else if (signed.Capability != ManifestCapability)
        {
            // Keys cost nothing to make, so an outsider must show its right before it takes room in the replay guard.
            _dispatcher.CheckRight(caller, request);
            await _replays.AdmitAsync(signed, isMember: false);
        }

        return caller;
    }

    /// <summary>A stranger at an address that a bridge knows is that bridge's guest.</summary>
    private Caller Identify(HttpContext context, NodeId key)
    {
        var caller = _callers.Identify(key);
        var isStranger = caller is { Level: null, IsRevoked: false };
        if (isStranger && Guests?.Identify(context) is { GuestLabel: { } label } guest)
        {
            return Caller.Guest(label, guest.Grants, key);
        }

        return caller;
    }

    /// <summary>Refuses a request that was signed for another community, node or capability.</summary>
    private void CheckAddress(SignedRequest signed, bool isMember)
    {
        if (isMember && _callers.Community is { } community && signed.Community != community)
        {
            throw BusException.Refusal(
                ErrorCodes.Unauthorized, $"'community' is not this node's community, {community}.");
        }

        if (signed.Body["to"] is not null && signed.Body.Id("to") != _callers.Self)
        {
            throw BusException.Refusal(ErrorCodes.BadRequest, $"'to' names another node; this one is {_callers.Self}.");
        }

        if (signed.Body["capability"].AsText() is { } inBody && inBody != signed.Capability)
        {
            throw BusException.Refusal(
                ErrorCodes.BadRequest, $"'capability' in the body differs from the header '{SignedHttp.Capability}'.");
        }
    }
}
