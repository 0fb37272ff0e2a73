using EdgeNode.Core.Health;

namespace EdgeNode.Community.Members;

/// <summary>
/// Tells an owner when this node or another of its devices is out of the community, and what will help.
/// </summary>
internal sealed class StandingReport(Membership membership, RootKey root, HealthBoard health) : IPart
{
    private const string OutCode = "not_a_member";
    private const string DeviceOutCode = "device_not_a_member";
    private const string NoAdministratorCode = "no_administrator";

    private readonly Lock _lock = new();

    public void Attach()
    {
        // The root key passes on every change of membership too.
        root.Changed += Report;
        Report();
    }

    private void Report()
    {
        lock (_lock)
        {
            ReportSelf();
            ReportDevices();
            ReportAdministrators();
        }
    }

    private void ReportSelf()
    {
        var roster = membership.Roster;
        var self = membership.Self;
        var isNotKnownYet = roster.Find(self) is null && membership.AwaitsSync;
        if (membership.Community is null || membership.Me is not null || isNotKnownYet)
        {
            health.Clear(OutCode);
        }
        else if (membership.MoveWasCutShort)
        {
            health.Set(
                OutCode,
                Severity.Warning,
                "This node announced a move to another community, and is not there.",
                "Run `edgenode leave` or `edgenode join --bring` again.");
        }
        else if (roster.Find(self)?.Standing == Standing.Moved)
        {
            var otherwise = root.IsHere ? " If a stolen administrator moved them, revoke it here." : null;
            health.Set(
                OutCode,
                Severity.Warning,
                "This node's owner has moved to another community.",
                $"It follows when it meets one of the owner's other devices.{otherwise}");
        }
        else
        {
            var what = roster.IsRevoked(self)
                ? "This node was revoked."
                : "This node is no longer a member of its community.";
            health.Set(OutCode, Severity.Error, what, WayBack(roster.Revocations.GetValueOrDefault(self)));
        }
    }

    /// <summary>A reset is advised only where it erases nothing that could have helped.</summary>
    private string WayBack(Act? revocation)
    {
        var who = revocation?.Principal.ToString() ?? "NODE";
        var rootCanUndo = revocation is not { ByRoot: true };
        if (root.IsHere && rootCanUndo)
        {
            return "It has the root key, which has the last word: "
                + $"`edgenode revoke {who}` removes the node that did it, and undoes this.";
        }

        if (root.IsOnlyHere)
        {
            return "It has the only copy of a root key. Save that with `edgenode root export FILE`; "
                + "`edgenode recover FILE` then takes the founder's devices back.";
        }

        if (membership.Device is { IsActive: true, IsAdministrator: true })
        {
            const string Leave =
                "Your devices still answer to it. `edgenode leave` takes them all to a community of their own.";
            if (!rootCanUndo || !membership.Roster.IsFounders(membership.Self))
            {
                return Leave;
            }

            return $"{Leave} To stay, run `edgenode root import FILE` with the root key on an administrator, "
                + $"and then `edgenode revoke {who}`.";
        }

        if (membership.Device is { IsActive: true })
        {
            return "It still answers to your administrators. "
                + "`edgenode leave` on one takes all your devices to a community of their own.";
        }

        const string Reset = "run `edgenode reset`, or hold the button for 10 s, and pair it again.";
        if (revocation is { ByRoot: false })
        {
            var undo = $"edgenode revoke {who} --since {revocation.Lamport}";
            return $"If a stolen administrator did that, `{undo}` on another undoes it. Otherwise {Reset}";
        }

        return $"To use it again, {Reset}";
    }

    private void ReportDevices()
    {
        var outside = membership.Devices.Where(device => membership.Find(device.Id) is null).ToList();
        if (membership.Me is null || outside.Count == 0)
        {
            health.Clear(DeviceOutCode);
            return;
        }

        var names = string.Join(", ", outside.Select(device => device.Name));
        health.Set(
            DeviceOutCode,
            Severity.Warning,
            $"The community has put out {names}, which your other devices still take for yours.",
            "If it was stolen, revoke it on an administrator. "
            + "Otherwise `edgenode leave` there takes all your devices to a community of their own.");
    }

    private void ReportAdministrators()
    {
        var devices = membership.Devices;
        var oneWillFollow = membership.OpenMoves.Any(invite => invite.Administrator);
        if (devices.Count == 0 || devices.Any(device => device.IsAdministrator) || oneWillFollow)
        {
            health.Clear(NoAdministratorCode);
            return;
        }

        var recover = membership.Roster.IsFounders(membership.Self) || membership.FormerRoots.Count > 0
            ? "Run `edgenode recover FILE` with the root key on a new node. Without that key, hold"
            : "Hold";
        health.Set(
            NoAdministratorCode,
            Severity.Warning,
            "Your devices have no administrator left, so nobody can manage, halt or revoke them.",
            $"{recover} each board's button for 10 s, and pair it with a new computer.");
    }
}
