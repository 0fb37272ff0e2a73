namespace EdgeNode.Community.Pairing;

internal enum PairingSide
{
    /// <summary>The node where the code was typed.</summary>
    Typed,

    /// <summary>The node whose window is open.</summary>
    Opened,
}

/// <summary>The node that is alone joins the other as an own device, and only an administrator admits one.</summary>
internal static class PairingRules
{
    private const string RefusedCode = "pairing_refused";

    /// <exception cref="EdgeNodeException">Neither may, with the next step.</exception>
    public static PairingSide WhoAdmits(Party typed, string typedName, Party opened, string openedName)
    {
        if (opened.Community is null)
        {
            if (typed.Community is not null && !typed.IsAdministrator)
            {
                throw NotAdministrator(typedName);
            }

            return PairingSide.Typed;
        }

        if (typed.Community is null)
        {
            if (!opened.IsAdministrator)
            {
                throw Refused(
                    $"{openedName} already has an owner, and only an administrator admits a device. "
                    + $"To add {typedName}, open a window on it and type its code at an administrator. "
                    + $"To take over {openedName}, reset it first.");
            }

            return PairingSide.Opened;
        }

        if (typed.Community == opened.Community)
        {
            throw Refused(
                $"{openedName} is already in this community, or was until it was removed. "
                + "To pair it afresh, hold its button for 10 s or run `edgenode reset` on it.");
        }

        throw Refused(
            $"{typedName} and {openedName} each have a community. "
            + "To merge them, use `edgenode invite` on one and `edgenode join INVITE --bring` on the other. "
            + $"To take over {openedName}, reset it first.");
    }

    public static EdgeNodeException NotAdministrator(string name) => Refused(
        $"{name} is not an administrator, and only an administrator admits a device. "
        + $"Type the code at one, or have one run `edgenode admin {name}`.");

    public static EdgeNodeException Refused(string message) => new(RefusedCode, message);
}
