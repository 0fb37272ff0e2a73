using System.Net;
using EdgeNode.Core.Text;

namespace EdgeNode.Mesh.Transport;

/// <summary>A node's address: an http or https URL, under which <c>peer_link</c> is served.</summary>
public static class NodeUrl
{
    public const int MaxLength = 200;

    /// <summary>Also takes <c>ws://</c> and <c>wss://</c>, and a bare host, which means the default port.</summary>
    public static Uri? TryParse(string text)
    {
        text = text.Trim();
        var bare = !text.Contains("://", StringComparison.Ordinal);
        if (text.Length > MaxLength || !Uri.TryCreate(bare ? $"node://{text}" : text, UriKind.Absolute, out var url)
            || !(bare || url.Scheme is "http" or "https" or "ws" or "wss")
            || url.HostNameType is UriHostNameType.Unknown or UriHostNameType.Basic
            || url.Port == 0 || url.UserInfo.Length > 0 || url.Query.Length > 0 || url.Fragment.Length > 0)
        {
            return null;
        }

        var path = url.AbsolutePath.TrimEnd('/');
        path = path.EndsWith("/peer_link", StringComparison.Ordinal) ? path[..^"/peer_link".Length] : path;
        var scheme = url.Scheme is "https" or "wss" ? "https" : "http";
        return UrlText.TryParse($"{scheme}://{url.Host}:{(url.Port < 0 ? MeshSettings.DefaultPort : url.Port)}{path}/");
    }

    public static Uri Parse(string text) => TryParse(text)
        ?? throw EdgeNodeException.BadRequest($"'{Printable.Excerpt(text)}' is not a node's address. Give one like http://192.168.1.20:6777.");

    public static Uri Of(IPAddress address, int port) => new($"http://{new IPEndPoint(DialPolicy.Unmapped(address), port)}/");

    /// <summary>The URL as people write it, without the closing slash.</summary>
    public static string Text(this Uri url) => url.AbsoluteUri.TrimEnd('/');

    /// <summary>Null when the host is a name.</summary>
    public static IPAddress? Literal(this Uri url) => IPAddress.TryParse(url.IdnHost, out var address) ? DialPolicy.Unmapped(address) : null;
}
