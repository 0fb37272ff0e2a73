using System.Net;
using EdgeNode.Core.Settings;
using EdgeNode.Core.Text;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Bridges.Foreign;

/// <summary>Where a foreign node is, and on whose word.</summary>
/// <param name="NamedBy">The address of the peer that named it, or null when this node's owner did.</param>
public sealed record ForeignAddress(Uri Url, IPAddress? NamedBy = null)
{
    private const int MaxLength = 256;

    /// <summary>False when the policy forbids it whatever a name server says.</summary>
    public bool MayBePermitted => !IPAddress.TryParse(Url.IdnHost, out var literal) || Permits(literal);

    /// <summary>An http or https URL with no user, path or query, so that whoever names it cannot choose what is requested there.</summary>
    public static Uri? ParseUrl(string? text) =>
        text is { Length: <= MaxLength } && UrlText.TryParse(text.Trim()) is { } url
        && url is { Scheme: "http" or "https", UserInfo: "", PathAndQuery: "/", Fragment: "", Port: > 0 } ? url : null;

    /// <summary>The address that a node gave for itself. Nodes that were never told theirs say localhost, and mean where they spoke from.</summary>
    public static ForeignAddress OfSender(Uri url, IPAddress source) =>
        url.IsLoopback && !IPAddress.IsLoopback(source) ? At(source, url.Port) : new(url, source);

    public static ForeignAddress At(IPAddress source, int port) => new(UrlOf(source, port), source);

    public static Uri UrlOf(IPAddress address, int port) => new($"http://{new IPEndPoint(address, port)}");

    public static ForeignAddress? Read(SettingsTable settings, string key) =>
        settings.OptionalText(key) is { } text ? Read(settings, key, text) : null;

    public static ForeignAddress? Read(SettingsTable settings, string key, string text)
    {
        var url = ParseUrl(text);
        if (url is null)
        {
            settings.Reject(key, $"needs a URL with no path, like \"http://192.168.1.20:8000\", not '{Printable.Excerpt(text)}'.");
        }

        return url is null ? null : new ForeignAddress(url);
    }

    /// <summary>Whether the dial policy lets this node connect to an address that the URL's host stands for.</summary>
    public bool Permits(IPAddress target) => NamedBy is null || DialPolicy.Allows(target, namedFromThisMachine: IPAddress.IsLoopback(NamedBy));

    public override string ToString() => Url.GetLeftPart(UriPartial.Authority);
}
