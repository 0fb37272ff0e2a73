using System.Text.Json.Nodes;
using EdgeNode.Bus.Queued;
using EdgeNode.Community.Log;
using EdgeNode.Core;
using EdgeNode.Mail;

namespace EdgeNode.Simulation;

/// <summary>The owner's modest use of the nodes: short messages, jobs, calls and events. No flood may shut it out.</summary>
internal sealed class Traffic(World world, Cast cast, Ledger ledger, Senders senders)
{
    public const string JobBox = "jobs";

    private const string NoteType = "experimental.simulation.note";

    /// <summary>So many short letters fit the share that is guaranteed in the smallest mailbox, in a community of a few dozen. One of a burst may fill it.</summary>
    private const int AlwaysFitting = 2;

    /// <summary>The ids of the events that members in good standing added to the log.</summary>
    public List<string> Notes { get; } = [];

    public async Task RunAsync(TimeSpan length)
    {
        var end = world.Scheduler.Now + length;
        while (world.Scheduler.Now < end)
        {
            var from = world.Pick(cast.Devices);
            var to = world.Pick(cast.Devices);
            from.Begin(() => ActAsync(from, to));
            await world.Scheduler.DelayAsync(world.Seconds(0.01, 100) / cast.Devices.Count);
        }
    }

    /// <summary>A message, a job and a call, each way between the founder and every small node.</summary>
    public async Task ProbeAsync()
    {
        var orders = cast.Small.SelectMany(small => new Order[] { new(cast.Founder, small, Order.LongLife), new(small, cast.Founder, Order.LongLife) });
        foreach (var order in orders)
        {
            await order.From.Life.RunAsync(() => TryPostAsync(order));
            await order.From.Life.RunAsync(() => TryPostAsync(order with { Box = JobBox }));
            await order.From.Life.RunAsync(() => TryCallAsync(order));
        }
    }

    private async Task ActAsync(Machine from, Machine to)
    {
        var isBrief = from == cast.Outcast || to == cast.Outcast || world.Random.Next(3) == 0;
        var order = new Order(from, to, isBrief ? world.Seconds(1, 300) : Order.LongLife);
        var choice = world.Random.Next(10);
        if (choice == 0)
        {
            await NoteAsync(from);
            return;
        }

        var sent = await (choice switch
        {
            1 or 2 => TryCallAsync(order),
            3 or 4 => TryPostAsync(order with { Box = JobBox }),
            _ => TryPostAsync(order),
        });
        if (sent is not null && world.Random.Next(5) == 0)
        {
            await Task.Delay(world.Seconds(0.001, 100), from.Life.Clock);
            await senders.CancelAsync(sent);
        }
    }

    private async Task NoteAsync(Machine author)
    {
        try
        {
            var note = await author.Get<EventLog>().AppendAsync(NoteType, new JsonObject { ["text"] = $"{author.Name} at {world.Scheduler.Now}" });
            Notes.AddRange(author == cast.Outcast ? [] : [note.Id]);
        }
        catch (EdgeNodeException e)
        {
            world.Require(author == cast.Outcast, $"{author.Name}'s event was refused: {e.Message}");
        }
    }

    private Task<Sending?> TryPostAsync(Order order) => TryAsync(
        order,
        async () => (await senders.PostAsync(order))[0],
        ledger.Letters.Where(letter => letter.Order.Box == order.Box && ledger.StateOf(letter) == MailState.Queued));

    private Task<Sending?> TryCallAsync(Order order) =>
        TryAsync(order, () => senders.CallAsync(order), ledger.Calls.Where(call => Ledger.StateOfCall(call) == QueuedState.Queued));

    /// <param name="waiting">Everybody's unsettled mail in that lane. Only a sender's own backlog excuses a refusal.</param>
    private async Task<Sending?> TryAsync(Order order, Func<Task<Sending>> send, IEnumerable<Sending> waiting)
    {
        try
        {
            return await send();
        }
        catch (EdgeNodeException e)
        {
            var backlog = waiting.Where(earlier => earlier.From == order.From && earlier.To == order.To).ToList();
            var isExcused = e.Code == ErrorCodes.CapacityExceeded && (backlog.Count >= AlwaysFitting || backlog.Exists(earlier => earlier.Order.Padding > 0));
            world.Require(
                isExcused || order.From == cast.Outcast || order.To == cast.Outcast,
                $"Modest mail from {order.From.Name} to {order.To.Name} was refused at {world.Scheduler.Now.TotalSeconds:0} s, "
                    + $"behind {backlog.Count} of its lane: {e.Message}");
            return null;
        }
    }
}
