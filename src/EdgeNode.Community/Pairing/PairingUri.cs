using EdgeNode.Mesh.Transport;

namespace EdgeNode.Community.Pairing;

/// <summary>
/// What a pairing QR holds: <c>edgenode://pair/CODE?id=KEY&amp;at=HOST:PORT</c>. The key and the address may be left
/// out.
/// </summary>
public sealed record PairingUri(string Code, NodeId? Node, Uri? At)
{
    private const string Start = "edgenode://pair/";

    /// <summary>Reads a URI or a bare code.</summary>
    public static PairingUri Parse(string text)
    {
        text = text.Trim();
        if (!text.Contains("://", StringComparison.Ordinal))
        {
            return new PairingUri(PairingCode.Fold(text), null, null);
        }

        if (!text.StartsWith(Start, StringComparison.OrdinalIgnoreCase))
        {
            throw EdgeNodeException.BadRequest(
                $"A pairing URI starts with {Start}. To give an address, use `edgenode pair CODE --at URL`.");
        }

        var parts = text[Start.Length..].Split('?', '&');
        var code = PairingCode.Fold(parts[0]);
        NodeId? node = Field(parts, "id") is { } id ? NodeId.Parse(NodeId.Prefix + id) : null;
        var address = Field(parts, "at") is { } at ? NodeUrl.Parse(at) : null;
        return new PairingUri(code, node, address);
    }

    public override string ToString()
    {
        var fields = new List<string>();
        if (Node is { } id)
        {
            fields.Add($"id={id.ToString()[NodeId.Prefix.Length..]}");
        }

        if (At is not null)
        {
            fields.Add($"at={Shorten(At)}");
        }

        return $"{Start}{Code}?{string.Join('&', fields)}".TrimEnd('?');
    }

    private static string? Field(string[] parts, string name)
    {
        var start = $"{name}=";
        var field = parts.Skip(1).FirstOrDefault(part => part.StartsWith(start, StringComparison.Ordinal));
        return field is null ? null : Uri.UnescapeDataString(field[start.Length..]);
    }

    private static string Shorten(Uri at) =>
        at is { Scheme: "http", AbsolutePath: "/" } ? $"{at.Host}:{at.Port}" : Uri.EscapeDataString(at.Text());
}
