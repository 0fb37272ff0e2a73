using System.Net;
using EdgeNode.Core;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.WebConsole;

/// <summary>Keeps other sites that the user has open from using the browser against the console.</summary>
/// <param name="hosts">The names that this node answers to, beside addresses and localhost.</param>
internal sealed class BrowserRules(IReadOnlyList<string> hosts)
{
    /// <summary>
    /// No form or link can carry a header, and a foreign script needs a permission for it that is never given.
    /// </summary>
    public const string Header = "X-EdgeNode-Console";

    private const string Policy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        + "require-trusted-types-for 'script'; trusted-types 'none'";

    public static void Protect(IHeaderDictionary response)
    {
        response.ContentSecurityPolicy = Policy;
        response.XContentTypeOptions = "nosniff";
        response.CacheControl = "no-store";
        response["Referrer-Policy"] = "same-origin";
        response["Cross-Origin-Opener-Policy"] = "same-origin";
        response["Cross-Origin-Resource-Policy"] = "same-origin";
    }

    public static void RequireOwnScript(HttpRequest request)
    {
        var origin = request.Headers.Origin.ToString();
        var ownOrigin = $"{request.Scheme}://{request.Headers.Host}";
        var isForeignOrigin = origin.Length > 0 && !origin.Equals(ownOrigin, StringComparison.OrdinalIgnoreCase);
        var isForeignSite = request.Headers["Sec-Fetch-Site"].ToString() is not ("" or "same-origin");
        if (!request.Headers.ContainsKey(Header) || isForeignSite || isForeignOrigin)
        {
            throw EdgeNodeException.Unauthorized(
                "Only the console's own pages may call this. Scripts use the local API on the node's socket.");
        }
    }

    /// <summary>
    /// A site can point a name of its own at this node, and so become its origin. It cannot do that with an address.
    /// </summary>
    public void RequireOwnHost(HttpRequest request)
    {
        var host = request.Host.Host.TrimEnd('.');
        var isOwnName = hosts.Append("localhost").Contains(host, StringComparer.OrdinalIgnoreCase);
        if (!isOwnName && !IPAddress.TryParse(host, out _))
        {
            throw EdgeNodeException.Unauthorized(
                "The console does not answer to this name. "
                + "Use the node's address, or add the name to [console] hosts.");
        }
    }
}
