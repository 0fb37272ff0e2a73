using EdgeNode.Core;
using EdgeNode.Mail;

namespace EdgeNode.Simulation;

/// <summary>More than there is room for: the greedy neighbour's floods, and the owner's own bulk mail and bursts of calls.</summary>
internal sealed class Floods(World world, Cast cast, Senders senders)
{
    public const string BulkBox = "bulk";

    /// <summary>A sender may have 1,024 calls or 4 MiB of them waiting to run at one node. Each kind of burst is past one of those.</summary>
    private const int ManyCalls = 1100, LargeCalls = 26, LargeCallBytes = 200_000;

    /// <summary>A flood is so many posts, which carriers get as separate envelopes.</summary>
    private const int Posts = 8, PostBytes = 40_000;

    /// <summary>Past so many bytes of its own mail a sender starts nothing more, so that a story's length does not bound its memory.</summary>
    private const int MostBacklog = 6 * MailOptions.MiB;

    private static readonly string[] Boxes = [string.Empty, "flood1", "flood2", "flood3"];

    public async Task RunAsync(TimeSpan length)
    {
        var end = world.Scheduler.Now + length;
        while (world.Scheduler.Now < end)
        {
            Strike();
            await world.Scheduler.DelayAsync(world.Seconds(5, 600));
        }
    }

    /// <summary>The neighbour sends a node more than a small mailbox holds, to the inbox and to boxes.</summary>
    public Task FillAsync(Machine to) => cast.Neighbour.Life.RunAsync(async () =>
    {
        foreach (var box in Boxes)
        {
            await FloodAsync(new Order(cast.Neighbour, to, Order.LongLife, box) { Padding = 10_000 });
        }

        return true;
    });

    public async Task<List<Sending>> BurstAsync(Machine from, Machine to, bool large)
    {
        world.Say($"{from.Name} sends {to.Name} a burst of calls");
        var order = new Order(from, to, Order.LongLife) { IsBulk = true, Padding = large ? LargeCallBytes : 0 };
        var calls = new List<Sending>();
        try
        {
            while (calls.Count < (large ? LargeCalls : ManyCalls))
            {
                calls.Add(await senders.CallAsync(order));
            }
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.CapacityExceeded)
        {
            world.Say($"{from.Name} ends its burst: {e.Message}");
        }

        return calls;
    }

    private void Strike()
    {
        var life = world.Random.Next(4) == 0 ? world.Seconds(10, 1000) : Order.LongLife;
        var small = world.Pick(cast.Small);
        var device = world.Pick([.. cast.Small, .. cast.Roomy]);

        // What is sent to a node that is off lands on carriers.
        var absent = cast.Members.Find(machine => machine != cast.Neighbour && !machine.IsRunning) ?? small;
        switch (world.Random.Next(12))
        {
            case 0:
                cast.Neighbour.Begin(() => senders.CancelAllAsync(cast.Neighbour, small));
                break;
            case 1:
                var roomy = world.Pick(cast.Roomy);
                Begin(roomy, () => BurstAsync(roomy, absent, large: world.Random.Next(4) > 0));
                break;
            case 2:
                Begin(device, () => BurstAsync(device, absent, large: true));
                break;
            case 3 or 4 or 5:
                Begin(device, () => FloodAsync(new Order(device, small, life, BulkBox) { Padding = 4000 }));
                break;
            default:
                var order = new Order(cast.Neighbour, world.Pick([small, absent]), life, world.Pick(Boxes));
                Begin(cast.Neighbour, () => FloodAsync(order with { Padding = world.Pick([1000, 10_000, 40_000, 150_000]) }));
                break;
        }
    }

    private static void Begin(Machine sender, Func<Task> flood)
    {
        if (sender.Get<Mailbox>().Usage.Own < MostBacklog)
        {
            sender.Begin(flood);
        }
    }

    /// <summary>Ends by taking one message back, which may be anywhere on its way.</summary>
    private async Task FloodAsync(Order order)
    {
        world.Say($"{order.From.Name} floods {Ledger.PlaceOf(order.To, order.Box)}");
        var letters = new List<Sending>();
        try
        {
            for (var post = 0; post < Posts; post++)
            {
                letters.AddRange(await senders.PostAsync(order with { IsBulk = true }, Math.Max(1, PostBytes / order.Padding)));
                await Task.Delay(TimeSpan.FromSeconds(1), order.From.Life.Clock);
            }
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.CapacityExceeded)
        {
            world.Say($"{order.From.Name} ends its flood: {e.Message}");
        }

        if (letters.Count > 0)
        {
            await senders.CancelAsync(world.Pick(letters));
        }
    }
}
