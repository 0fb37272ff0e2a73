using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Services.Files;

namespace EdgeNode.Services.Chat;

/// <param name="Name">A label for people, with no folder in it.</param>
public sealed record Attachment(Cid Id, string Name);

/// <summary>What a person wrote and attached.</summary>
public sealed record ChatContent(string Body, IReadOnlyList<Attachment> Attachments)
{
    /// <summary>Even with every character escaped, such a body fits a letter.</summary>
    public const int MaxBodyBytes = 32 * 1024;
    public const int MaxAttachments = 16;

    /// <summary>Reads the members <c>body</c> and <c>attachments</c>, from a caller or from another node.</summary>
    public static ChatContent From(JsonNode? json)
    {
        var body = json.Text("body");
        var attachments = json.OptionalArray("attachments") ?? [];
        Check(body, attachments.Count);
        return new ChatContent(body, [.. attachments.Select(ReadAttachment)]);
    }

    /// <exception cref="EdgeNodeException">Such a message is empty or too large.</exception>
    public static void Check(string body, int attachments)
    {
        if (Encoding.UTF8.GetByteCount(body) > MaxBodyBytes)
        {
            throw EdgeNodeException.BadRequest(
                $"A chat message may hold {MaxBodyBytes / 1024} KiB. Attach longer text as a file.");
        }

        if (attachments > MaxAttachments)
        {
            throw EdgeNodeException.BadRequest(
                $"A chat message may have {MaxAttachments} attachments. Send the rest in another.");
        }

        if (attachments == 0 && string.IsNullOrWhiteSpace(body))
        {
            throw EdgeNodeException.BadRequest("The message is empty. Write something, or attach a file.");
        }
    }

    public JsonObject ToJson() => new()
    {
        ["body"] = Body,
        ["attachments"] = Attachments.ToJsonArray(item => new JsonObject { ["cid"] = item.Id.ToString(), ["name"] = item.Name }),
    };

    private static Attachment ReadAttachment(JsonNode? json) =>
        new(Cid.Parse(json.Text("cid")), StoredFile.CleanName(json.OptionalText("name")));
}
