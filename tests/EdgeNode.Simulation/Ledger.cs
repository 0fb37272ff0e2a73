using EdgeNode.Bus.Queued;
using EdgeNode.Mail;

namespace EdgeNode.Simulation;

/// <summary>The users' own record of what they were promised and what happened, and the breaches that follow from it.</summary>
internal sealed class Ledger(Cast cast)
{
    /// <summary>A node keeps only its latest results, and a burst has more. This keeps how each call ended.</summary>
    private const string KeepEndings = """
        CREATE TABLE IF NOT EXISTS simulation_calls (number INTEGER PRIMARY KEY, state INTEGER NOT NULL);
        CREATE TRIGGER IF NOT EXISTS simulation_call_ended AFTER UPDATE ON bus_queued BEGIN
            INSERT OR REPLACE INTO simulation_calls VALUES (new.number, new.state);
        END
        """;

    private const string Delivered = "delivered";
    private const string Expired = "expired";

    private readonly Dictionary<(Machine Sender, MailId Id), SentMail> _settled = [];

    /// <summary>In the order of sending.</summary>
    public List<Sending> Letters { get; } = [];

    public List<Sending> Calls { get; } = [];

    /// <summary>The texts that reached each place that <see cref="PlaceOf"/> names, in order.</summary>
    public Dictionary<string, List<string>> Arrivals { get; } = [];

    /// <summary>The text of a call, for each time that one started.</summary>
    public List<string> Runs { get; } = [];

    /// <summary>The texts that their sender tried to take back.</summary>
    public HashSet<string> Regretted { get; } = [];

    /// <summary>The texts whose sender was told that they will never arrive.</summary>
    public HashSet<string> TakenBack { get; } = [];

    /// <summary>The texts that were sent when their recipient knew the sender to be revoked.</summary>
    public HashSet<string> AfterRevocation { get; } = [];

    public static string PlaceOf(Machine machine, string box) => $"{machine.Name}/{box}";

    /// <summary>Call it at each start of a node, before its parts start.</summary>
    public void Attach(Machine machine)
    {
        machine.Get<QueuedCalls>();
        machine.Store.Write(db => db.ExecuteScript(KeepEndings));
        foreach (var kind in (MailKind[])[MailKind.Text, MailKind.Message])
        {
            machine.Get<Mailbox>().Outbox.OnSettled(kind, (db, sent) => db.AfterCommit(() => _settled[(machine, sent.Id)] = sent));
        }
    }

    public int Count(MailState state) => Letters.Count(letter => StateOf(letter) == state);

    public MailState StateOf(Sending letter) => _settled.GetValueOrDefault((letter.From, letter.Id))?.State ?? MailState.Queued;

    public static QueuedState StateOfCall(Sending call) =>
        (QueuedState)(call.From.Store.Read(db => db.Number("SELECT state FROM simulation_calls WHERE number = ?1", call.Id.Number)) ?? 0);

    /// <param name="withBulk">Whether the messages of floods must have ended too. Every call must.</param>
    public IEnumerable<string> Breaches(bool withBulk)
    {
        var arrived = Arrivals.Values.SelectMany(texts => texts).Concat(Runs).ToHashSet();
        var letters = Letters.Where(letter => withBulk || !letter.Order.IsBulk)
            .Select(letter => Judged(letter, EndingOf(letter, arrived)))
            .ToList();
        var calls = Calls.ConvertAll(call => Judged(call, Word(StateOfCall(call))));
        var states = letters.Concat(calls).ToDictionary(item => item.Promise.Text, item => item.State);
        var certain = Letters.Where(letter => _settled.GetValueOrDefault((letter.From, letter.Id))?.Ending == MailEnding.Cancelled)
            .Select(letter => letter.Text)
            .Union(TakenBack);

        return Audit.Mail(letters.ConvertAll(item => item.Promise), promise => states[promise.Text], Arrivals)
            .Concat(Audit.Calls(calls.ConvertAll(item => item.Promise), promise => states[promise.Text], Runs))
            .Concat(CallsOutOfOrder())
            .Concat(certain.Where(arrived.Contains).Select(text => $"'{text}' was taken back for certain, and arrived."))
            .Concat(AfterRevocation.Where(arrived.Contains).Select(text => $"'{text}' came from a key that its recipient knew to be revoked."));
    }

    private static string Word(Enum state) => state.ToString().ToLowerInvariant();

    /// <summary>What a revoked node delivered may be evicted before anybody reads it.</summary>
    private string EndingOf(Sending letter, HashSet<string> arrived)
    {
        var state = Word(StateOf(letter));
        return state == Delivered && letter.From == cast.Outcast && !arrived.Contains(letter.Text) ? Expired : state;
    }

    /// <summary>To the audit, what was cancelled on purpose has expired with good reason.</summary>
    private Verdict Judged(Sending sending, string state)
    {
        var promise = new Promise(sending.From.Name, PlaceOf(sending.To, sending.Order.Box), sending.Id.ToString(), sending.Text);
        return state == "cancelled" && Regretted.Contains(sending.Text)
            ? new Verdict(promise with { MayExpire = true }, Expired)
            : new Verdict(promise with { MayExpire = sending.MayExpire }, state);
    }

    private IEnumerable<string> CallsOutOfOrder()
    {
        var places = Runs.Distinct().Index().ToDictionary(run => run.Item, run => run.Index);
        var latest = new Dictionary<(Machine From, Machine To), int>();
        foreach (var call in Calls.Where(call => places.ContainsKey(call.Text)))
        {
            if (places[call.Text] < latest.GetValueOrDefault((call.From, call.To)))
            {
                yield return $"'{call.Text}' overtook an earlier call.";
            }

            latest[(call.From, call.To)] = places[call.Text];
        }
    }

    private sealed record Verdict(Promise Promise, string State);
}
