using EdgeNode.Mail;

namespace EdgeNode.Simulation;

/// <summary>Enters all that arrives in the <see cref="Ledger"/>. The owner's modest mail is deleted soon, and floods only when room is made.</summary>
internal sealed class Readers(World world, Cast cast, Ledger ledger)
{
    private readonly Dictionary<string, long> _seenThrough = [];

    /// <summary>Now and then somebody empties a node's whole mailbox, so that backlogs drain in the midst of faults.</summary>
    public async Task RunAsync(TimeSpan length)
    {
        var end = world.Scheduler.Now + length;
        while (world.Scheduler.Now < end)
        {
            cast.All.ForEach(machine => Read(machine, makeRoom: world.Random.Next(20) == 0));
            await world.Scheduler.DelayAsync(world.Seconds(10, 100));
        }
    }

    public void Read(Machine machine, bool makeRoom)
    {
        if (!machine.IsRunning)
        {
            return;
        }

        var mailbox = machine.Get<Mailbox>();
        foreach (var box in mailbox.Boxes.List().Select(box => box.Name).Prepend(string.Empty))
        {
            var inbox = mailbox.Boxes[box];
            var news = Enter(inbox, Ledger.PlaceOf(machine, box));
            if (makeRoom)
            {
                var through = _seenThrough.GetValueOrDefault(Ledger.PlaceOf(machine, box));
                machine.Begin(() => EmptyAsync(inbox, through));
            }
            else if (box != Floods.BulkBox)
            {
                news.FindAll(message => message.From != cast.Neighbour.Id).ForEach(message => machine.Begin(() => inbox.DeleteAsync(message.Position)));
            }
        }
    }

    private static async Task EmptyAsync(Inbox inbox, long through)
    {
        await inbox.MarkReadAsync(through);
        await inbox.DeleteReadAsync();
    }

    /// <summary>It goes by position, so a message that a crash kept from being deleted is not entered twice.</summary>
    private List<InboxMessage> Enter(Inbox inbox, string place)
    {
        var news = new List<InboxMessage>();
        while (inbox.List(_seenThrough.GetValueOrDefault(place)) is [.., var last] page)
        {
            news.AddRange(page);
            _seenThrough[place] = last.Position;
        }

        ledger.Arrivals.TryAdd(place, []);
        ledger.Arrivals[place].AddRange(news.Select(message => message.Body[..message.Body.IndexOf('\n')]));
        return news;
    }
}
