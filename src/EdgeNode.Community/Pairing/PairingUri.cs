using EdgeNode.Mesh.Transport;

namespace EdgeNode.Community.Pairing;

/// <summary>What a pairing QR holds: <c>edgenode://pair/CODE?id=KEY&amp;at=HOST:PORT</c>. The key and the address may be left out.</summary>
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

        var parts = text.StartsWith(Start, StringComparison.OrdinalIgnoreCase)
            ? text[Start.Length..].Split('?', '&')
            : throw EdgeNodeException.BadRequest($"A pairing URI starts with {Start}. To give an address, use `edgenode pair CODE --at URL`.");
        string? Field(string name) => parts.Skip(1).FirstOrDefault(part => part.StartsWith($"{name}=", StringComparison.Ordinal)) is { } part
            ? Uri.UnescapeDataString(part[(name.Length + 1)..])
            : null;
        return new PairingUri(PairingCode.Fold(parts[0]), Field("id") is { } id ? NodeId.Parse(NodeId.Prefix + id) : null, Field("at") is { } at ? NodeUrl.Parse(at) : null);
    }

    public override string ToString()
    {
        var at = At is null ? null : At is { Scheme: "http", AbsolutePath: "/" } ? $"{At.Host}:{At.Port}" : Uri.EscapeDataString(At.Text());
        string?[] fields = [Node is { } id ? $"id={id.ToString()[NodeId.Prefix.Length..]}" : null, at is null ? null : $"at={at}"];
        return $"{Start}{Code}?{string.Join('&', fields.OfType<string>())}".TrimEnd('?');
    }
}
