using EdgeNode.Api;
using EdgeNode.Core.Http;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.WebConsole;

/// <summary>
/// What both listeners serve: the pages to anyone, and the local API to a browser that has signed in. On loopback its session travels
/// in a header, because a cookie would go to every other user's port there too. Over HTTPS it is a cookie, which phones keep longer.
/// </summary>
internal sealed class ConsoleSite(ConsoleSettings settings, MeshSettings mesh, Identity identity, Sessions sessions, SignIn signIn, LocalApi api)
{
    private const int SignInBytes = 1024;
    private const int CookieSeconds = 400 * 24 * 3600;

    private readonly BrowserRules _rules = new([.. settings.Hosts, Environment.MachineName, $"{Environment.MachineName}.local"]);

    private string Cookie => $"__Host-edgenode-{identity.Id.Hex[..8]}";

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
            var session = sessions.Find(TokenOf(context.Request), context.Request.IsHttps);
            await ((context.Request.Method, context.Request.Path.Value) switch
            {
                ("GET", "/session") => DescribeAsync(context, session),
                ("POST", "/session") => BeginAsync(context, session),
                ("DELETE", "/session") => EndAsync(context, session),
                _ when session is not null => ForwardAsync(context, session),
                _ => context.WriteJsonAsync(HttpJson.Describe(new("signed_out", "Sign in first.")), StatusCodes.Status401Unauthorized),
            });
        }
        catch (EdgeNodeException e) when (!context.Response.HasStarted)
        {
            await context.WriteJsonAsync(HttpJson.Describe(e), ErrorCodes.HttpStatus(e.Code));
        }
    }

    private string? TokenOf(HttpRequest request) => request.IsHttps ? request.Cookies[Cookie] : request.Headers[BrowserRules.Header].ToString();

    private void SetCookie(HttpContext context, string? token)
    {
        // The browser counts Max-Age on its own clock, which unlike the board's is right.
        if (context.Request.IsHttps)
        {
            context.Response.Headers.SetCookie = $"{Cookie}={token}; Max-Age={(token is null ? 0 : CookieSeconds)}; Path=/; Secure; HttpOnly; SameSite=Strict";
        }
    }

    private Task DescribeAsync(HttpContext context, Session? session)
    {
        if (session is not null)
        {
            SetCookie(context, TokenOf(context.Request));
        }

        return context.WriteJsonAsync(new JsonObject
        {
            ["signed_in"] = session is not null,
            ["name"] = mesh.Name,
            ["owned"] = signIn.IsOwned,
            ["takes_code"] = context.Request.IsHttps && signIn.TakesCode,
        });
    }

    private async Task BeginAsync(HttpContext context, Session? former)
    {
        var (input, lan) = (await context.ReadJsonAsync(SignInBytes), context.Request.IsHttps);
        var token = input.OptionalText("link") is { } link ? signIn.ByLink(link, lan) : await signIn.ByCodeAsync(input.Text("code"), lan);
        sessions.End(session => session == former);
        SetCookie(context, token);
        await context.WriteJsonAsync(new JsonObject { ["token"] = lan ? null : token });
    }

    private Task EndAsync(HttpContext context, Session? ending)
    {
        sessions.End(session => session == ending);
        SetCookie(context, null);
        return context.WriteJsonAsync(new JsonObject());
    }

    private async Task ForwardAsync(HttpContext context, Session session)
    {
        using var cutOff = session.Ended.Register(context.Abort);
        await api.HandleAsync(context);
    }
}
