using EdgeNode.Core;
using EdgeNode.Core.Storage;

namespace EdgeNode.Mail.Tests;

/// <summary>
/// Plays one exchange of mail again and again, and fails the first call of the disk, then the second, and so on until the exchange
/// ends before the fault. The seed chooses the lengths of the messages and how each round ends.
/// </summary>
public sealed class DiskFaultTests : TwoDesks
{
    private const int Seed = 1;

    private readonly Random _random = new(Seed);

    private enum Ending
    {
        CleanStop,
        Kill,
        PowerCut,
    }

    private enum Outcome
    {
        NotTried,
        Done,
        Refused,

        /// <summary>Refused, with the warning that it may still happen.</summary>
        InDoubt,
    }

    public static TheoryData<string, DiskCall, bool> Faults
    {
        get
        {
            TheoryData<string, DiskCall, bool> faults = [];
            foreach (var call in Enum.GetValues<DiskCall>())
            {
                faults.Add("sender", call, false);
                faults.Add("sender", call, true);
                faults.Add("recipient", call, false);
                faults.Add("recipient", call, true);
            }

            return faults;
        }
    }

    [Theory]
    [MemberData(nameof(Faults))]
    [Trait("Fault", "34")]
    [Trait("Fault", "35")]
    public async Task Whichever_call_of_the_disk_fails_mail_is_neither_lost_nor_doubled_and_a_refusal_holds(string end, DiskCall call, bool forGood)
    {
        var (victim, other) = end == "sender" ? (Laptop, Shed) : (Shed, Laptop);
        using var disk = new FaultyDisk(victim.Folder) { TracksSyncs = true };
        using var fastDisk = new FaultyDisk(other.Folder);
        victim.Restart();
        other.Restart();
        var epoch = victim.Store.Epoch;

        async Task<bool> StrikesAsync(int nth, Ending ending, bool stopsAtRefusal)
        {
            // Each round starts with an empty log and cold caches.
            victim.Restart();
            victim.Health.Clear(Store.DiskFailing);
            disk.Fail(call, nth, forGood);
            var round = new Round(Laptop, Shed, _random, stopsAtRefusal);
            await round.PlayAsync();
            End(victim, disk, ending);

            var story = $"{call} {nth}, then {ending}, with seed {Seed}";
            Assert.False(victim.Store.WasSalvaged || victim.Health.Has(Store.Damaged), $"{story}: a whole store was set aside");
            Assert.True(victim.Store.Epoch == epoch, $"{story}: the epoch changed");
            await round.CheckAsync(story);
            return disk.HasFailed;
        }

        var nth = 0;
        for (var struck = true; struck;)
        {
            nth++;
            if (call == DiskCall.Sync)
            {
                // A later write would cover the traces of a failed sync, and there are few syncs.
                await StrikesAsync(nth, Ending.Kill, stopsAtRefusal: true);
                await StrikesAsync(nth, Ending.PowerCut, stopsAtRefusal: true);
            }

            // Only a clean stop reaches the calls of the last checkpoint.
            struck = await StrikesAsync(nth, (Ending)_random.Next(3), stopsAtRefusal: _random.Next(2) == 0)
                || await StrikesAsync(nth, Ending.CleanStop, stopsAtRefusal: false);
        }

        Assert.True(nth > 4, $"Only {nth - 1} calls were failed.");
    }

    private static void End(Desk desk, FaultyDisk disk, Ending ending)
    {
        if (ending != Ending.CleanStop)
        {
            disk.Crash();
        }

        desk.Restart(() =>
        {
            disk.Heal();
            if (ending == Ending.PowerCut)
            {
                disk.LoseUnsynced();
            }
        });
    }

    /// <summary>Send, deliver, confirm, read and delete, noting what each step was told.</summary>
    private sealed class Round(Desk sender, Desk recipient, Random random, bool stopsAtRefusal)
    {
        private readonly List<(string Text, Outcome Outcome)> _sent = [];
        private IReadOnlyList<InboxMessage> _read = [];
        private Outcome _marking;
        private Outcome _deletion;
        private bool _unconfirmed;
        private bool _stopped;

        public async Task PlayAsync()
        {
            await SendAsync();
            await SendAsync();
            await TryAsync(DeliverAsync);
            await TryAsync(() => Task.FromResult(_read = recipient.Mailbox.Inbox.List()));
            if (_read is [.., var last])
            {
                _marking = await TryAsync(() => recipient.Mailbox.Inbox.MarkReadAsync(last.Position));
            }

            if (_marking == Outcome.Done)
            {
                // A deletion goes in pieces, and the read for a further one may fail after the first is done.
                var outcome = await TryAsync(() => recipient.Mailbox.Inbox.DeleteReadAsync());
                _deletion = outcome == Outcome.Refused && recipient.Health.Has(Store.DiskFailing) ? Outcome.InDoubt : outcome;
            }

            await SendAsync();
            await TryAsync(DeliverAsync);
        }

        /// <summary>Call it with sound disks. It leaves the inbox empty.</summary>
        public async Task CheckAsync(string story)
        {
            await sender.DeliverAsync(recipient);
            var inbox = recipient.Mailbox.Inbox.List().ToList();
            foreach (var (text, outcome) in _sent)
            {
                var wasRead = _read.Any(message => message.Body == text);
                var copies = inbox.FindAll(message => message.Body == text);
                var what = $"{story}: message {text[..1]} was {outcome}, marking {_marking}, deletion {_deletion}; {copies.Count} are there";
                Assert.True(AllowedCopies(outcome, wasRead).Contains(copies.Count), what);
                if (copies is [var copy] && _marking != Outcome.InDoubt)
                {
                    Assert.True(copy.WasRead == (wasRead && _marking == Outcome.Done), $"{what}, with the wrong mark");
                }
            }

            Assert.Equal(inbox.Select(message => message.Body).Order(StringComparer.Ordinal), inbox.Select(message => message.Body));
            await recipient.Mailbox.Inbox.MarkReadAsync(long.MaxValue);
            await recipient.Mailbox.Inbox.DeleteReadAsync();
            Assert.True(sender.States.All(state => state == MailState.Delivered), $"{story}: not all is delivered");
            Assert.True(recipient.Mailbox.Usage.Own == 0, $"{story}: an empty mailbox counts bytes");
        }

        private int[] AllowedCopies(Outcome sending, bool wasRead) => sending switch
        {
            Outcome.Refused or Outcome.NotTried => wasRead ? [] : [0],
            _ when wasRead && _deletion == Outcome.Done => [0],
            _ when wasRead && _deletion == Outcome.InDoubt => [0, 1],
            Outcome.InDoubt => [0, 1],
            _ => [1],
        };

        private async Task SendAsync()
        {
            var text = $"{_sent.Count} {random.Next()} {new string('x', random.Next(6000))}";
            var outcome = await TryAsync(() => sender.SendAsync(recipient, text));
            _sent.Add((text, outcome));
            _unconfirmed |= outcome == Outcome.Done;
        }

        private async Task DeliverAsync()
        {
            if (_unconfirmed)
            {
                var answer = await recipient.AcceptAsync(await sender.SealAsync(recipient));
                var confirmed = await sender.AcceptAsync(answer);
                _unconfirmed = answer.Done.Contains(false) || confirmed.Done.Contains(false);
                _stopped = stopsAtRefusal && _unconfirmed;
            }
        }

        private async Task<Outcome> TryAsync(Func<Task> step)
        {
            if (_stopped)
            {
                return Outcome.NotTried;
            }

            try
            {
                await step();
                return Outcome.Done;
            }
            catch (EdgeNodeException e)
            {
                _stopped = stopsAtRefusal;
                return e.Message.Contains("may still happen", StringComparison.Ordinal) ? Outcome.InDoubt : Outcome.Refused;
            }
        }
    }
}
