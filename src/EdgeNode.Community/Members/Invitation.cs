using System.Buffers.Text;
using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Transport;
using MessagePack;

namespace EdgeNode.Community.Members;

/// <summary>
/// What an invitee is handed: <c>ed25519:</c> and the base64url of a msgpack array followed by the inviter's signature.
/// It is no secret, since only the invitee's key can redeem it.
/// </summary>
public sealed record Invitation(
    NodeId Community, NodeId Inviter, NodeId Invitee, string EventId, IReadOnlyList<Uri> Urls)
{
    private const int Version = 1;
    private const int MaxUrls = 3;
    private const int MaxLength = 2048;

    private static ReadOnlySpan<byte> Label => "edgenode.invite.1"u8;

    /// <summary>Line breaks and spaces, which mail and chat programs add, are ignored.</summary>
    public static Invitation Parse(string text)
    {
        text = string.Concat(text.Where(c => !char.IsWhiteSpace(c)));
        if (text.Length > MaxLength || !text.StartsWith(NodeId.Prefix, StringComparison.Ordinal))
        {
            throw Unreadable();
        }

        try
        {
            var bytes = Base64Url.DecodeFromChars(text.AsSpan(NodeId.Prefix.Length));
            var body = bytes.AsMemory(0, Math.Max(0, bytes.Length - SigningKey.SignatureSize));
            var invitation = Pack.Read(body, ReadBody);
            if (!invitation.Inviter.Verify([.. Label, .. body.Span], bytes.AsSpan(body.Length)))
            {
                throw Unreadable();
            }

            return invitation;
        }
        catch (Exception e) when (e is FormatException or InvalidDataException)
        {
            throw Unreadable();
        }
    }

    internal string Sign(SigningKey key)
    {
        var body = Pack.Write((ref writer) =>
        {
            writer.WriteArrayHeader(6);
            writer.Write(Version);
            writer.Write(Community);
            writer.Write(Inviter);
            writer.Write(Invitee);
            writer.Write(EventId);
            writer.WriteArrayHeader(Math.Min(Urls.Count, MaxUrls));
            foreach (var url in Urls.Take(MaxUrls))
            {
                writer.Write(url.Text());
            }
        });
        return NodeId.EncodeTagged([.. body, .. key.Sign([.. Label, .. body])]);
    }

    private static Invitation ReadBody(ref MessagePackReader reader)
    {
        reader.ReadFields(6);
        if (reader.ReadInt32() != Version)
        {
            throw Unreadable();
        }

        var community = reader.ReadNodeId();
        var inviter = reader.ReadNodeId();
        var invitee = reader.ReadNodeId();
        var eventId = reader.ReadText(Limits.NameLength);
        var urls = reader.ReadList(MaxUrls, (ref item) => NodeUrl.TryParse(item.ReadText(NodeUrl.MaxLength)));
        return new Invitation(community, inviter, invitee, eventId, [.. urls.OfType<Uri>()]);
    }

    private static EdgeNodeException Unreadable() => EdgeNodeException.BadRequest(
        "That is not a whole invite, or it was changed on the way. "
        + "Copy all that `edgenode invite` printed, from ed25519: on.");
}
