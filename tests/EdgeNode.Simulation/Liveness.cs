using EdgeNode.Core.Health;
using EdgeNode.Mail;

namespace EdgeNode.Simulation;

/// <summary>What the members' mailboxes and warnings must say once every node is in reach. Each method yields the breaches.</summary>
internal sealed class Liveness(Cast cast)
{
    public const string Full = "mail_full";
    public const string Blocked = "mail_blocked";

    /// <summary>While mailboxes are full: whatever waits shows at the node without room, and at the node whose mail is refused.</summary>
    public IEnumerable<string> SilentBlockages()
    {
        foreach (var machine in cast.Members)
        {
            var mailbox = machine.Get<Mailbox>();
            foreach (var to in cast.Members.Where(to => mailbox.Outbox.WaitingFor(to.Id) > 0))
            {
                if (!Warns(machine, Blocked))
                {
                    yield return $"Mail from {machine.Name} to {to.Name} is stuck, and its sender says that all is well.";
                }

                if (!Warns(to, Full))
                {
                    yield return $"Mail from {machine.Name} to {to.Name} is stuck, and its recipient says that all is well.";
                }
            }

            if (mailbox.Usage.Carried > 0 && !Warns(machine, Blocked))
            {
                yield return $"What {machine.Name} carries is stuck, and it says that all is well.";
            }

            // Its sender has a receipt, and so nothing to show.
            if (machine.Store.Read(db => db.Number("SELECT 1 FROM mail_held LIMIT 1")) is not null && !Warns(machine, Full))
            {
                yield return $"{machine.Name} holds mail back, and says that all is well.";
            }
        }
    }

    /// <summary>After room was made: nothing waits, nothing takes room, and no warning about mail remains.</summary>
    public IEnumerable<string> Jams()
    {
        foreach (var machine in cast.Members)
        {
            var mailbox = machine.Get<Mailbox>();
            foreach (var to in cast.Members.Where(to => mailbox.Outbox.WaitingFor(to.Id) > 0))
            {
                var reason = machine.Get<Courier>().StatusOf(to.Id)?.Reason;
                yield return $"Mail from {machine.Name} to {to.Name} is jammed although room was made. {reason}";
            }

            if (mailbox.Usage is not (0, 0) and var (own, carried))
            {
                yield return $"{machine.Name} still counts {own} bytes of its own mail, and {carried} of others'.";
            }

            foreach (var warning in WarningsOf(machine))
            {
                yield return $"{machine.Name} still warns of {warning.Code}: {warning.Message}";
            }
        }
    }

    public static bool Warns(Machine machine, string code) => WarningsOf(machine).Any(warning => warning.Code == code);

    private static IEnumerable<HealthCondition> WarningsOf(Machine machine) => machine.Get<HealthBoard>().Conditions
        .Where(condition => condition.Severity >= Severity.Warning && condition.Code.StartsWith("mail_", StringComparison.Ordinal));
}
