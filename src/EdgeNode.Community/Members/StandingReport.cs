using EdgeNode.Core.Health;

namespace EdgeNode.Community.Members;

/// <summary>Tells an owner when this node or another of its devices is out of the community, and what will help.</summary>
internal sealed class StandingReport
{
    private const string OutCode = "not_a_member", DeviceOutCode = "device_not_a_member", NoAdministratorCode = "no_administrator";

    private readonly Lock _lock = new();
    private readonly Membership _membership;
    private readonly RootKey _root;
    private readonly HealthBoard _health;

    public StandingReport(Membership membership, RootKey root, HealthBoard health)
    {
        (_membership, _root, _health) = (membership, root, health);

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
        var (roster, self) = (_membership.Roster, _membership.Self);
        if (_membership.Community is null || _membership.Me is not null || (roster.Find(self) is null && _membership.AwaitsSync))
        {
            _health.Clear(OutCode);
        }
        else if (_membership.MoveWasCutShort)
        {
            _health.Set(OutCode, Severity.Warning, "This node announced a move to another community, and is not there.", "Run `edgenode leave` or `edgenode join --bring` again.");
        }
        else if (roster.Find(self)?.Standing == Standing.Moved)
        {
            var otherwise = _root.IsHere ? " If a stolen administrator moved them, revoke it here." : null;
            _health.Set(OutCode, Severity.Warning, "This node's owner has moved to another community.", $"It follows when it meets one of the owner's other devices.{otherwise}");
        }
        else
        {
            var what = roster.IsRevoked(self) ? "This node was revoked." : "This node is no longer a member of its community.";
            _health.Set(OutCode, Severity.Error, what, WayBack(roster.Revocations.GetValueOrDefault(self)));
        }
    }

    /// <summary>A reset is advised only where it erases nothing that could have helped.</summary>
    private string WayBack(Act? revocation)
    {
        var who = revocation?.Principal.ToString() ?? "NODE";
        if (_root.IsHere && revocation is not { ByRoot: true })
        {
            return $"It has the root key, which has the last word: `edgenode revoke {who}` removes the node that did it, and undoes this.";
        }

        if (_root.IsOnlyHere)
        {
            return "It has the only copy of a root key. Save that with `edgenode root export FILE`; `edgenode recover FILE` then takes the founder's devices back.";
        }

        const string Reset = "run `edgenode reset`, or hold the button for 10 s, and pair it again.";
        var byRootKey = _membership.Roster.IsFounders(_membership.Self) && revocation is not { ByRoot: true }
            ? $" To stay, run `edgenode root import FILE` with the root key on an administrator, and then `edgenode revoke {who}`."
            : null;
        return _membership.Device switch
        {
            { IsActive: true, IsAdministrator: true } => $"Your devices still answer to it. `edgenode leave` takes them all to a community of their own.{byRootKey}",
            { IsActive: true } => "It still answers to your administrators. `edgenode leave` on one takes all your devices to a community of their own.",
            _ when revocation is { ByRoot: false } =>
                $"If a stolen administrator did that, `edgenode revoke {who} --since {revocation.Lamport}` on another undoes it. Otherwise {Reset}",
            _ => $"To use it again, {Reset}",
        };
    }

    private void ReportDevices()
    {
        var outside = _membership.Me is null ? [] : _membership.Devices.Where(device => _membership.Find(device.Id) is null).Select(device => device.Name).ToList();
        if (outside.Count == 0)
        {
            _health.Clear(DeviceOutCode);
            return;
        }

        _health.Set(
            DeviceOutCode, Severity.Warning, $"The community has put out {string.Join(", ", outside)}, which your other devices still take for yours.",
            "If it was stolen, revoke it on an administrator. Otherwise `edgenode leave` there takes all your devices to a community of their own.");
    }

    private void ReportAdministrators()
    {
        var devices = _membership.Devices;
        if (devices.Count == 0 || devices.Any(device => device.IsAdministrator) || _membership.OpenMoves.Any(invite => invite.Administrator))
        {
            _health.Clear(NoAdministratorCode);
            return;
        }

        var recover = _membership.Roster.IsFounders(_membership.Self) || _membership.FormerRoots.Count > 0
            ? "Run `edgenode recover FILE` with the root key on a new node. Without that key, hold"
            : "Hold";
        _health.Set(
            NoAdministratorCode, Severity.Warning, "Your devices have no administrator left, so nobody can manage, halt or revoke them.",
            $"{recover} each board's button for 10 s, and pair it with a new computer.");
    }
}
