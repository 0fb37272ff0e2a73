using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Bus.Queued;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Mail;
using EdgeNode.Mesh;

namespace EdgeNode.Simulation;

/// <summary>Sends, calls and cancels, and enters each in the <see cref="Ledger"/>. Its methods run inside the sender's life.</summary>
internal sealed class Senders(World world, Cast cast, Ledger ledger)
{
    private const string Valve = "experimental.simulation.valve";

    /// <summary>No node can count the time that a parcel spends inside the network, which is at most 90 s for each of two hops.</summary>
    private static readonly TimeSpan Uncounted = TimeSpan.FromMinutes(3);

    private readonly Dictionary<string, CallPlan> _plans = [];
    private int _numbered;

    /// <summary>Call it at each start of a node, before its parts start.</summary>
    public void Attach(Machine machine) => machine.Get<CapabilityRegistry>().Register(new CapabilityDescriptor(Valve, Trust.Own), async (call, cancel) =>
    {
        var text = call.Input.Text("text");
        var plan = _plans[text];
        var late = world.Scheduler.Now - plan.Deadline;
        ledger.Runs.Add(text);
        world.Require(late <= Uncounted, $"'{text}' ran {late} after its life had ended.");
        world.Require(!machine.Get<IMembership>().IsRevoked(call.Caller.Id!.Value), $"{machine.Name} ran '{text}' for a key that it knew to be revoked.");
        await Task.Delay(plan.Duration, machine.Life.Clock, cancel);
        return new CallResult(null);
    });

    /// <summary>Stores as many of the messages as there is room for.</summary>
    /// <exception cref="EdgeNodeException">That is none.</exception>
    public async Task<List<Sending>> PostAsync(Order order, int count = 1)
    {
        var texts = Enumerable.Range(0, count).Select(_ => NewText(order)).ToList();
        var padding = new string('x', order.Padding);
        var draft = new Draft(order.To.Id, [.. texts.Select(text => Encoding.UTF8.GetBytes($"{text}\n{padding}"))])
        {
            Box = order.Box,
            Life = order.Life,
            IsPartial = true,
        };
        var posted = await order.From.Get<Mailbox>().Outbox.PostAsync(draft);
        var letters = posted.Select((letter, index) => new Sending(order, letter.Id, texts[index], MayExpire(order))).ToList();
        ledger.Letters.AddRange(letters);
        return letters;
    }

    /// <exception cref="EdgeNodeException">It was refused.</exception>
    public async Task<Sending> CallAsync(Order order)
    {
        var (from, to, life, _) = order;
        var text = NewText(order);
        _plans[text] = new CallPlan(world.Scheduler.Now + life, DurationOf(order));
        var input = new JsonObject { ["text"] = text, ["padding"] = new string('x', order.Padding) };
        var id = await from.Get<QueuedCalls>().QueueAsync(Principal.Operator, to.Id, new CallRequest(Valve, input), life);

        // A call's age may be unknowable or misjudged unless both ends have the true date.
        var isDated = from.HasTimeService && (to.HasTimeService || cast.Founder.HasTimeService);
        var call = new Sending(order, id, text, MayExpire(order) || !isDated);

        // No result crosses a revocation.
        if (from != cast.Outcast && to != cast.Outcast)
        {
            ledger.Calls.Add(call);
        }

        return call;
    }

    public async Task CancelAsync(Sending sending)
    {
        ledger.Regretted.Add(sending.Text);
        try
        {
            if (await sending.From.Get<Mailbox>().Outbox.CancelAsync(sending.Id) is { MayArrive: 0 })
            {
                ledger.TakenBack.Add(sending.Text);
            }
        }
        catch (EdgeNodeException e) when (e.Code == Outbox.TooLate)
        {
            // It ends as it would have.
        }
    }

    public async Task CancelAllAsync(Machine from, Machine to)
    {
        ledger.Regretted.UnionWith(ledger.Letters.Where(letter => letter.From == from && letter.To == to).Select(letter => letter.Text));
        await from.Get<Mailbox>().Outbox.CancelAllAsync(to.Id);
    }

    /// <summary>A burst runs slower than it arrives, so that it piles up, and is over within minutes.</summary>
    private TimeSpan DurationOf(Order order) => order switch
    {
        { IsBulk: false } => world.Seconds(0.01, 20),
        { Padding: 0 } => world.Seconds(0.01, 0.3),
        _ => world.Seconds(2, 5),
    };

    private bool MayExpire(Order order) => order.Life < Order.LongLife || order.From == cast.Outcast || order.To == cast.Outcast;

    private string NewText(Order order)
    {
        var text = $"{order.From.Name} to {order.To.Name}{(order.Box.Length > 0 ? "/" : null)}{order.Box} #{++_numbered}";
        if (order.From != order.To && order.To.Get<IMembership>().IsRevoked(order.From.Id))
        {
            ledger.AfterRevocation.Add(text);
        }

        return text;
    }

    private sealed record CallPlan(TimeSpan Deadline, TimeSpan Duration);
}
