using System.Text.Json.Nodes;
using EdgeNode.Core.Json;

namespace EdgeNode.Platform.Backup;

/// <summary>What a backup says of itself.</summary>
/// <param name="MadeAt">Null if the node did not know the date.</param>
/// <param name="DataKeyCheck">In base64, a body that only the node's data key opens.</param>
internal sealed record BackupAbout(string Id, string Name, string Version, string? MadeAt, string DataKeyCheck)
{
    /// <exception cref="EdgeNodeException">It is from a later release, whose fields may be others.</exception>
    public static BackupAbout Parse(ReadOnlySpan<byte> utf8)
    {
        var json = StrictJson.ParseObject(utf8);
        var version = json.Text("version");
        if (System.Version.TryParse(version, out var made) && made > System.Version.Parse(Product.Version))
        {
            throw EdgeNodeException.BadRequest(
                $"The backup is from EdgeNode {made}, and this is {Product.Version}. Install that release first.");
        }

        return new BackupAbout(
            json.Text("id"), json.Text("name"), version, json.OptionalText("made_at"), json.Text("data_key_check"));
    }

    public byte[] ToUtf8() => new JsonObject
    {
        ["id"] = Id,
        ["name"] = Name,
        ["version"] = Version,
        ["made_at"] = MadeAt,
        ["data_key_check"] = DataKeyCheck,
    }.ToUtf8();
}
