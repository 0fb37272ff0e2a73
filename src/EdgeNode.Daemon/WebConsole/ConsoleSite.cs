using EdgeNode.Core.Http;
using EdgeNode.Mesh.Peers;
using EdgeNode.Platform;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.WebConsole;

/// <summary>
/// What both listeners serve: the pages to anyone, and the local API to a browser that has signed in. On loopback its
/// session travels in a header, because a cookie would go to every other user's port there too. Over HTTPS it is a
/// cookie, which phones keep longer.
/// </summary>
internal sealed class ConsoleSite(
    ConsoleSettings settings, LocalNode local, Sessions sessions, SignIn signIn, LocalApi api)
{
    private const int SignInBytes = 1024;
    private const int CookieSeconds = 400 * 24 * 3600;

    private readonly BrowserRules _rules =
        new([.. settings.Hosts, Environment.MachineName, $"{Environment.MachineName}.local"]);

    private string Cookie => $"__Host-edgenode-{local.Id.Hex[..8]}";

    public async Task HandleAsync(HttpContext context)
    {
        BrowserRules.Protect(context.Response.Headers);
        try
        {
            _rules.RequireOwnHost(context.Request);
            if (!context.Request.Path.StartsWithSegments("/v1") && !context.Request.Path.StartsWithSegments("/session"))
            {
                await WebFiles.ServeAsync(context);
                return;
            }

            BrowserRules.RequireOwnScript(context.Request);
            await DispatchAsync(context);
        }
        catch (EdgeNodeException e) when (!context.Response.HasStarted)
        {
            await context.WriteJsonAsync(HttpJson.Describe(e), ErrorCodes.HttpStatus(e.Code));
        }
    }

    private static Task RefuseSignedOutAsync(HttpContext context)
    {
        var refusal = new EdgeNodeException("signed_out", "Sign in first.");
        return context.WriteJsonAsync(HttpJson.Describe(refusal), StatusCodes.Status401Unauthorized);
    }

    private Task DispatchAsync(HttpContext context)
    {
        var session = sessions.Find(TokenOf(context.Request), context.Request.IsHttps);
        return (context.Request.Method, context.Request.Path.Value) switch
        {
            ("GET", "/session") => DescribeAsync(context, session),
            ("POST", "/session") => BeginAsync(context, session),
            ("DELETE", "/session") => EndAsync(context, session),
            _ when session is not null => ForwardAsync(context, session),
            _ => RefuseSignedOutAsync(context),
        };
    }

    private string? TokenOf(HttpRequest request) =>
        request.IsHttps ? request.Cookies[Cookie] : request.Headers[BrowserRules.Header].ToString();

    private void SetCookie(HttpContext context, string? token)
    {
        // The browser counts Max-Age on its own clock, which unlike the board's is right.
        if (context.Request.IsHttps)
        {
            var maxAge = token is null ? 0 : CookieSeconds;
            context.Response.Headers.SetCookie =
                $"{Cookie}={token}; Max-Age={maxAge}; Path=/; Secure; HttpOnly; SameSite=Strict";
        }
    }

    private Task DescribeAsync(HttpContext context, Session? session)
    {
        if (session is not null)
        {
            SetCookie(context, TokenOf(context.Request));
        }

        var takesCode = context.Request.IsHttps && signIn.TakesCode;
        var state = new SessionState(session is not null, local.Name, signIn.IsOwned, takesCode);
        return context.WriteRecordAsync(state);
    }

    private async Task BeginAsync(HttpContext context, Session? former)
    {
        var body = await context.ReadBodyAsync(SignInBytes);
        var request = body.Length == 0
            ? new SignInRequest()
            : StrictRecords.Parse<SignInRequest>(body);
        var lan = context.Request.IsHttps;
        var token = request switch
        {
            { Link: { } link } => signIn.ByLink(link, lan),
            { Code: { } code } => await signIn.ByCodeAsync(code, lan),
            _ => throw EdgeNodeException.BadRequest("'code' must be a string."),
        };
        sessions.End(session => session == former);
        SetCookie(context, token);
        await context.WriteRecordAsync(new SignInAnswer(lan ? null : token));
    }

    private Task EndAsync(HttpContext context, Session? ending)
    {
        sessions.End(session => session == ending);
        SetCookie(context, null);
        return context.WriteRecordAsync(Nothing.Value);
    }

    private async Task ForwardAsync(HttpContext context, Session session)
    {
        using var cutOff = session.Ended.Register(context.Abort);
        await api.HandleAsync(context, session.Principal);
    }
}
