using System.Globalization;
using System.Text;

namespace EdgeNode.Community.Members;

/// <summary>An administrator's departure with all its owner's devices.</summary>
/// <param name="Followers">The invites for the other devices.</param>
/// <param name="Released">The root key of the community that they leave has given them up.</param>
internal sealed record Move(NodeId From, IReadOnlyList<JsonObject> Followers, bool Released)
{
    private const string InvitedBy = "invited-by-";

    /// <summary>Names one stay in one community, so that an old invite cannot move a device a second time.</summary>
    public static string PlaceOf(NodeId community, Member device) => $"{community} {device.Admission:x32}";

    /// <summary>
    /// Names the stay of a device that may have arrived unseen, on an invite up to this Lamport value.
    /// </summary>
    public static string PlaceOfLatecomer(NodeId community, long lamport) => $"{community} {InvitedBy}{lamport}";

    /// <summary>The community that an invite moves its device from. Null for any other invite.</summary>
    public static NodeId? OriginOf(Act invite) =>
        invite.Reference?.Split(' ') is [var community, _] && NodeId.TryParse(community, out var id) ? id : null;

    /// <summary>Whether the invite names the device's present stay in the ledger's community.</summary>
    public static bool NamesStay(Act invite, Ledger ledger, Member device)
    {
        if (invite.Reference == PlaceOf(ledger.Community, device))
        {
            return true;
        }

        var prefix = $"{ledger.Community} {InvitedBy}";
        if (invite.Reference is not { } place || !place.StartsWith(prefix, StringComparison.Ordinal))
        {
            return false;
        }

        var digits = place.AsSpan(prefix.Length);
        if (!long.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var latest))
        {
            return false;
        }

        var join = ledger.Acts.FirstOrDefault(act => act.Key == device.Admission);
        return join is not null && ledger.Roster.Ownership.InviteOf(join)?.Lamport <= latest;
    }

    /// <summary>What the root key signs to give up a device.</summary>
    public static byte[] ReleaseOf(NodeId device, string place) =>
        [.. "edgenode.release.1"u8, .. device.ToArray(), .. Encoding.UTF8.GetBytes(place)];
}

/// <summary>A device that an administrator takes along, with the rights that it keeps.</summary>
/// <param name="Place">The stay that it leaves.</param>
/// <param name="Release">The root key's signature that gives the device up.</param>
internal sealed record Follower(
    NodeId Id, string Name, bool IsAdministrator, UInt128 Appointment, string Place, byte[]? Release)
{
    /// <summary>Its place and its release are yet to be filled in.</summary>
    public static Follower Of(Member device) =>
        new(device.Id, device.Name, device.IsAdministrator, device.Appointment, Place: "", Release: null);

    public static Follower On(Act invite) =>
        new(invite.Target, invite.Name, invite.Administrator, invite.Appointment, invite.Reference!, invite.Release);
}
