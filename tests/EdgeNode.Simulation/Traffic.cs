using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Bus.Queued;
using EdgeNode.Community.Log;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Mail;
using EdgeNode.Mesh;

namespace EdgeNode.Simulation;

/// <summary>The people and programs that use the nodes, with their own record of what they were promised and what happened.</summary>
/// <param name="outcast">The node that will be revoked, and that carries on as if it were not.</param>
internal sealed class Traffic(World world, IReadOnlyList<Machine> machines, Machine outcast)
{
    public const string NoteType = "experimental.simulation.note";

    private const string Valve = "experimental.simulation.valve";

    /// <summary>No node can count the time that a parcel spends inside the network, which is at most 90 s for each of two hops.</summary>
    private static readonly TimeSpan Uncounted = TimeSpan.FromMinutes(3);

    private readonly Dictionary<(string Sender, string Id), string> _states = [];
    private readonly Dictionary<string, TimeSpan> _deadlines = [];
    private readonly List<string> _runs = [];
    private readonly HashSet<string> _afterRevocation = [];
    private int _numbered;

    public List<Promise> Letters { get; } = [];

    public List<Promise> Calls { get; } = [];

    /// <summary>The ids of the events that members in good standing added to the log.</summary>
    public List<string> Notes { get; } = [];

    public int Expired => Letters.Count(letter => StateOf(letter) == "expired");

    /// <summary>Call it at each start of a node, before its parts start.</summary>
    public void Attach(Machine machine)
    {
        machine.Get<Mailbox>().Outbox.OnSettled(
            MailKind.Text, (db, sent) => db.AfterCommit(() => _states[(machine.Name, sent.Id.ToString())] = Word(sent.State)));
        machine.Get<CapabilityRegistry>().Register(new CapabilityDescriptor(Valve, Trust.Own), async (call, cancel) =>
        {
            var text = call.Input.Text("text");
            _runs.Add(text);
            world.Require(world.Scheduler.Now <= _deadlines[text] + Uncounted, $"'{text}' ran {world.Scheduler.Now - _deadlines[text]} after its life had ended.");
            world.Require(!machine.Get<IMembership>().IsRevoked(call.Caller.Id!.Value), $"{machine.Name} ran '{text}' for a key that it knew to be revoked.");
            await Task.Delay(world.Seconds(0.01, 20), machine.Life.Clock, cancel);
            return new CallResult(null);
        });
    }

    public async Task RunAsync(TimeSpan length)
    {
        for (var end = world.Scheduler.Now + length; world.Scheduler.Now < end; await world.Scheduler.DelayAsync(world.Seconds(0.01, 100) / machines.Count))
        {
            var (from, to) = (world.Pick(machines), world.Pick(machines));
            if (from.IsRunning)
            {
                from.Life.Post(async _ => await ActAsync(from, to), null);
            }
        }
    }

    /// <summary>Senders forget old calls, so their outcomes are noted as the story goes.</summary>
    public void NoteCalls()
    {
        foreach (var machine in machines.Where(machine => machine.IsRunning))
        {
            machine.Get<QueuedCalls>().List().ToList().ForEach(call => _states[(machine.Name, call.Id.ToString())] = Word(call.State));
        }
    }

    public IEnumerable<string> Breaches()
    {
        NoteCalls();
        var inboxes = machines.ToDictionary(machine => machine.Name, machine => machine.Get<Mailbox>().Inbox.All().Select(message => message.Body).ToList());
        return Audit.Mail(Letters, StateOf, inboxes)
            .Concat(Audit.Calls(Calls, StateOf, _runs))
            .Concat(inboxes.Values.SelectMany(inbox => inbox).Intersect(_afterRevocation).Select(text => $"'{text}' came from a key that its recipient knew to be revoked."));
    }

    private static string Word(Enum state) => state.ToString().ToLowerInvariant();

    private string? StateOf(Promise promise) => _states.GetValueOrDefault((promise.From, promise.Id));

    private async Task ActAsync(Machine from, Machine to)
    {
        var brief = from == outcast || to == outcast || world.Random.Next(3) == 0;
        var (life, text) = (brief ? world.Seconds(1, 300) : TimeSpan.FromDays(300), $"{from.Name} to {to.Name} #{++_numbered}");
        Promise Promised(MailId id) => new(from.Name, to.Name, id.ToString(), text) { MayExpire = brief };
        if (to.Get<IMembership>().IsRevoked(from.Id) && from != to)
        {
            _afterRevocation.Add(text);
        }

        try
        {
            switch (world.Random.Next(10))
            {
                case 0:
                    var note = await from.Get<EventLog>().AppendAsync(NoteType, new JsonObject { ["text"] = text });
                    Notes.AddRange(from == outcast ? [] : [note.Id]);
                    break;
                case 1 or 2:
                    _deadlines[text] = world.Scheduler.Now + life;
                    var call = Promised(await from.Get<QueuedCalls>().QueueAsync(to.Id, new CallRequest(Valve, new JsonObject { ["text"] = text }), life));

                    // No result crosses a revocation, and a call's age may be unknowable or misjudged unless both ends have the true date.
                    var dated = from.HasTimeService && (to.HasTimeService || machines[0].HasTimeService);
                    Calls.AddRange(from == outcast || to == outcast ? [] : [call with { MayExpire = brief || !dated }]);
                    break;
                default:
                    Letters.Add(Promised(await from.Get<Mailbox>().Outbox.SendAsync(to.Id, MailKind.Text, Encoding.UTF8.GetBytes(text), life)));
                    break;
            }
        }
        catch (EdgeNodeException e)
        {
            world.Require(from == outcast || to == outcast, $"'{text}' was refused: {e.Message}");
        }
    }
}
