using System.Buffers.Text;
using System.Text;

namespace EdgeNode.Community.Members;

/// <summary>
/// A saved root key, as JSON. The community's id is the public half, so it shows up a damaged or mistyped secret.
/// </summary>
/// <param name="SavedBy">The device that <c>recover</c> replaces unless told otherwise.</param>
public sealed record RootFile(byte[] Seed, NodeId SavedBy, string CommunityName)
{
    private const string Format = "edgenode-root-key";

    public static RootFile Parse(string text)
    {
        try
        {
            return TryRead(StrictJson.ParseObject(JsonWithin(text))) ?? throw Unreadable();
        }
        catch (EdgeNodeException)
        {
            // The parser's own message could quote the secret.
            throw Unreadable();
        }
    }

    public string ToText()
    {
        using var key = ToKey();
        var json = new JsonObject
        {
            ["format"] = Format,
            ["version"] = 1,
            ["community_name"] = CommunityName,
            ["community_id"] = key.Id.ToString(),
            ["saved_by"] = SavedBy.ToString(),
            ["secret"] = Base64Url.EncodeToString(Seed),
        };
        return Encoding.UTF8.GetString(json.ToUtf8(indented: true)) + "\n";
    }

    internal SigningKey ToKey() => SigningKey.FromSeed(Seed);

    /// <summary>The file may have spent years in a password manager or a note, with words around it.</summary>
    private static string JsonWithin(string text)
    {
        var start = text.IndexOf('{', StringComparison.Ordinal);
        var end = text.LastIndexOf('}');
        return start >= 0 && end > start ? text[start..(end + 1)] : text;
    }

    private static RootFile? TryRead(JsonObject json)
    {
        if (json.Text("format") != Format || json.Integer("version") != 1)
        {
            return null;
        }

        var secret = json.Text("secret").Trim();
        if (!Base64Url.IsValid(secret, out var length) || length != RootKey.SeedSize)
        {
            return null;
        }

        var name = json.OptionalText("community_name") ?? "";
        var file = new RootFile(Base64Url.DecodeFromChars(secret), json.Id("saved_by"), name);
        using var key = file.ToKey();
        return key.Id == json.Id("community_id") ? file : null;
    }

    private static EdgeNodeException Unreadable() => EdgeNodeException.BadRequest(
        "The file is not a root key, or is damaged, or is from a newer release. "
        + "Use the one that `edgenode root export` wrote.");
}
