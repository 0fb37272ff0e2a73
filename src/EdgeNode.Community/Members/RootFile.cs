using System.Buffers.Text;
using System.Text;

namespace EdgeNode.Community.Members;

/// <summary>A saved root key, as JSON. The community's id is the public half, so it shows up a damaged or mistyped secret.</summary>
/// <param name="SavedBy">The device that <c>recover</c> replaces unless told otherwise.</param>
public sealed record RootFile(byte[] Seed, NodeId SavedBy, string CommunityName)
{
    private const string Format = "edgenode-root-key";

    public static RootFile Parse(string text)
    {
        try
        {
            // It may have spent years in a password manager or a note, with words around it.
            var (start, end) = (text.IndexOf('{', StringComparison.Ordinal), text.LastIndexOf('}'));
            var json = StrictJson.ParseObject(start >= 0 && end > start ? text[start..(end + 1)] : text);
            if (json.Text("format") == Format && json.Integer("version") == 1 && json.Text("secret").Trim() is var secret && Base64Url.IsValid(secret, out var length) && length == 32)
            {
                var file = new RootFile(Base64Url.DecodeFromChars(secret), json.Id("saved_by"), json.OptionalText("community_name") ?? "");
                using var key = file.ToKey();
                return key.Id == json.Id("community_id") ? file : throw Unreadable();
            }
        }
        catch (EdgeNodeException)
        {
            // The parser's own message could quote the secret.
        }

        throw Unreadable();
    }

    public string ToText()
    {
        using var key = ToKey();
        return Encoding.UTF8.GetString(new JsonObject
        {
            ["format"] = Format,
            ["version"] = 1,
            ["community_name"] = CommunityName,
            ["community_id"] = key.Id.ToString(),
            ["saved_by"] = SavedBy.ToString(),
            ["secret"] = Base64Url.EncodeToString(Seed),
        }.ToUtf8(indented: true)) + "\n";
    }

    internal SigningKey ToKey() => SigningKey.FromSeed(Seed);

    private static EdgeNodeException Unreadable() =>
        EdgeNodeException.BadRequest("The file is not a root key, or is damaged, or is from a newer release. Use the one that `edgenode root export` wrote.");
}
