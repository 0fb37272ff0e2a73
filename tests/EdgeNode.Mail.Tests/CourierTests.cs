using System.Collections.Concurrent;
using System.Text;
using EdgeNode.Core.Health;
using EdgeNode.Mail.Delivery;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.DependencyInjection;
using static EdgeNode.Mail.MailState;

namespace EdgeNode.Mail.Tests;

/// <summary>Real links in memory. The retry interval is an hour unless a test says otherwise, so whatever moves is moved by an event.</summary>
public sealed class CourierTests : IAsyncLifetime
{
    private readonly MemoryNetwork _network = new();
    private readonly Dictionary<string, MailOptions> _options = [];
    private readonly MeshNode _laptop, _shed, _porch;
    private TimeSpan _shedSlept;

    public CourierTests() => (_laptop, _shed, _porch) = (Node("laptop"), Node("shed"), Node("porch"));

    public async Task InitializeAsync()
    {
        MeshNode.Introduce(Relation.Own, await _laptop.StartAsync(), await _shed.StartAsync(), await _porch.StartAsync());
        await _laptop.LinkToAsync(_shed);
        await _laptop.LinkToAsync(_porch);
        await _porch.LinkToAsync(_shed);
    }

    public async Task DisposeAsync() => await Task.WhenAll(_laptop.StopAsync(), _shed.StopAsync(), _porch.StopAsync());

    [Fact]
    public async Task Thousands_of_letters_arrive_once_and_in_order()
    {
        var texts = await SendAsync(_laptop, _shed, 3000);

        await UntilAllAre(Delivered);

        Assert.Equal(texts, InboxOf(_shed));
    }

    [Fact]
    public async Task A_node_can_write_to_itself()
    {
        var texts = await SendAsync(_laptop, _laptop, 3);

        await UntilAllAre(Delivered);

        Assert.Equal(texts, InboxOf(_laptop));
    }

    [Fact]
    public async Task A_carrier_joins_two_nodes_that_are_never_on_together()
    {
        await StopShedAsync();
        var texts = await SendAsync(_laptop, _shed, 1500);
        await UntilAllAre(Carried);
        await _laptop.StopAsync();
        await RestartAsync(_porch);

        await _shed.StartAsync();
        await Wait.Until("the carrier has handed over", () => _porch.Get<MailStorage>().Carried.Flows().TrueForAll(flow => flow.To != _shed.Id));
        Assert.Equal(texts, InboxOf(_shed));
        await _shed.StopAsync();
        await _laptop.StartAsync();

        await UntilAllAre(Delivered);
        await Wait.Until("the carrier holds nothing", () => _porch.Get<Mailbox>().Usage == (0, 0));
    }

    [Fact]
    public async Task Parked_mail_leaves_the_moment_a_carrier_or_its_recipient_appears()
    {
        await StopShedAsync();
        await _porch.StopAsync();
        await RestartAsync(_laptop, new MailOptions { RetryInterval = TimeSpan.FromMilliseconds(1) });
        await SendAsync(_laptop, _shed, 1);
        await Wait.Until("it is parked", () => _laptop.Get<Courier>().StatusOf(_shed.Id) is { Parked: true, Failures: 10 });

        await _porch.StartAsync();
        await UntilAllAre(Carried);
        await _porch.StopAsync();
        await _shed.StartAsync();

        await UntilAllAre(Delivered);
    }

    [Fact]
    [Trait("Fault", "24")]
    public async Task Mail_for_a_full_inbox_moves_as_soon_as_there_is_room()
    {
        await RestartAsync(_shed, new MailOptions { QuotaBytes = 1000 });
        await SendAsync(_laptop, _shed, 6);
        await Wait.Until("it is refused", () => _laptop.Get<Courier>().StatusOf(_shed.Id)?.Reason.Contains("shed's mailbox is full") == true);
        await Wait.Until("the sender shows it", () => _laptop.Get<HealthBoard>().Has(Routes.Blocked));
        Assert.True(_shed.Get<HealthBoard>().Has(Blockages.Full));

        await _shed.Get<Mailbox>().Inbox.MarkReadAsync(long.MaxValue);
        await _shed.Get<Mailbox>().Inbox.DeleteReadAsync();

        await UntilAllAre(Delivered);
        await Wait.Until("all is well", () => !_laptop.Get<HealthBoard>().Has(Routes.Blocked) && !_shed.Get<HealthBoard>().Has(Blockages.Full));
    }

    [Fact]
    public async Task Mail_that_was_refused_for_long_is_not_parked_untried_when_its_link_ends()
    {
        await RestartAsync(_shed, new MailOptions { QuotaBytes = 1000 });
        await RestartAsync(_laptop, new MailOptions { RetryInterval = TimeSpan.FromMilliseconds(5) });
        await SendAsync(_laptop, _shed, 50);
        await Wait.Until("it was refused ten times", () => _laptop.Get<Courier>().StatusOf(_shed.Id) is { Failures: 10 } status && status.Reason.Contains("full"));

        await StopShedAsync();

        await Wait.Until("the shed counts as away", () => !_laptop.Get<HealthBoard>().Has(Routes.Blocked));
    }

    [Fact]
    public async Task Mail_that_was_refused_is_offered_again_by_its_first_letter()
    {
        await RestartAsync(_shed, new MailOptions { QuotaBytes = 1000 });
        await RestartAsync(_laptop, new MailOptions { RetryInterval = TimeSpan.FromMilliseconds(1), Carriers = 0 });
        await _laptop.LinkToAsync(_shed);
        var sizes = NoteSizesFrom(_laptop);

        await SendAsync(_laptop, _shed, 1000);

        await Wait.Until("it was refused ten times", () => _laptop.Get<Courier>().StatusOf(_shed.Id) is { Failures: 10 });
        Assert.InRange(sizes.Count(size => size > 10_000), 1, 3);
    }

    [Fact]
    public async Task A_full_carrier_is_tried_again_with_one_letter()
    {
        await RestartAsync(_porch, new MailOptions { CarryBytes = 8000 });
        await RestartAsync(_laptop, new MailOptions { RetryInterval = TimeSpan.FromMilliseconds(1) });
        await StopShedAsync();
        await _laptop.LinkToAsync(_porch);
        var sizes = NoteSizesFrom(_laptop);

        await SendAsync(_laptop, _shed, 1000);

        await Wait.Until("it was tried many times", () => sizes.Count > 60);
        Assert.InRange(sizes.Count(size => size > 20_000), 1, 3);
    }

    [Fact]
    public async Task A_carrier_tries_refused_mail_again_by_its_first_envelope()
    {
        await RestartAsync(_shed, new MailOptions { QuotaBytes = 1000 });
        await RestartAsync(_porch, new MailOptions { RetryInterval = TimeSpan.FromMilliseconds(1) });
        await StopShedAsync();
        for (var envelope = 0; envelope < 4; envelope++)
        {
            await _laptop.Get<Mailbox>().Outbox.SendAsync(_shed.Id, MailKind.Text, new byte[4000]);
            await UntilAllAre(Carried);
        }

        await _laptop.StopAsync();
        var sizes = NoteSizesFrom(_porch);

        await _shed.StartAsync();

        await Wait.Until("one envelope goes alone", () => sizes.SkipWhile(size => size < 16_000).Count(size => size is > 4000 and < 8000) > 5);
    }

    [Fact]
    public async Task A_call_passes_refused_text_by_a_carrier_too()
    {
        var calls = 0;
        await RestartAsync(_shed, new MailOptions { QuotaBytes = 1000 });
        await StopShedAsync();
        await SendAsync(_laptop, _shed, 3000);
        await _laptop.Get<Mailbox>().Outbox.SendAsync(_shed.Id, MailKind.TaskRequest, "close the valve"u8.ToArray());
        await UntilAllAre(Carried);
        await _laptop.StopAsync();
        _network.CanDial = (_, _) => false;
        await _shed.StartAsync();
        _shed.Get<Mailbox>().Handle(MailKind.TaskRequest, (db, _) => db.AfterCommit(() => calls++));
        _network.CanDial = (_, _) => true;

        await Wait.Until("the call has arrived", () => calls == 1);
        await Wait.Until("the carrier shows the text as stuck", () => _porch.Get<HealthBoard>().Has(Routes.Blocked));
    }

    [Fact]
    public async Task A_carrier_with_little_room_takes_what_fits_and_is_named_for_the_rest()
    {
        await RestartAsync(_porch, new MailOptions { CarryBytes = 8000 });
        await StopShedAsync();

        await SendAsync(_laptop, _shed, 1000);

        await Wait.Until("the carrier is named", () => _laptop.Get<Courier>().StatusOf(_shed.Id)?.Reason.Contains("porch has no room") == true);
        Assert.Equal([Carried, Queued], _laptop.Get<Mailbox>().Outbox.All().Select(sent => sent.State).Distinct());
    }

    [Fact]
    public async Task Cancelling_blocked_mail_ends_the_warning_at_both_ends()
    {
        await RestartAsync(_shed, new MailOptions { QuotaBytes = 1000 });
        await SendAsync(_laptop, _shed, 50);
        await Wait.Until("the sender shows it", () => _laptop.Get<HealthBoard>().Has(Routes.Blocked));

        await _laptop.Get<Mailbox>().Outbox.CancelAllAsync(_shed.Id);

        await Wait.Until("all is well", () => !_laptop.Get<HealthBoard>().Has(Routes.Blocked) && !_shed.Get<HealthBoard>().Has(Blockages.Full));
    }

    [Fact]
    public async Task A_carrier_lets_go_of_what_was_cancelled_and_keeps_what_lies_before_it()
    {
        var outbox = _laptop.Get<Mailbox>().Outbox;
        await StopShedAsync();
        var kept = await SendAsync(_laptop, _shed, 1);
        await UntilAllAre(Carried);
        var large = await outbox.SendAsync(_shed.Id, MailKind.Text, new byte[200_000]);
        await UntilAllAre(Carried);

        await outbox.CancelAsync(large);

        await Wait.Until("the carrier has room again", () => _porch.Get<Mailbox>().Usage.Carried < 10_000);
        await _laptop.StopAsync();
        await _shed.StartAsync();
        await Wait.Until("the carrier has handed over", () => _porch.Get<MailStorage>().Carried.Flows().TrueForAll(flow => flow.To != _shed.Id));
        Assert.Equal(kept, InboxOf(_shed));
    }

    [Fact]
    public async Task A_carrier_drops_what_a_revoked_node_gave_it()
    {
        await StopShedAsync();
        await SendAsync(_laptop, _shed, 1);
        await UntilAllAre(Carried);

        _porch.Membership.Set(_laptop.Id, Relation.Stranger);

        await Wait.Until("the carrier has let go", () => _porch.Get<Mailbox>().Usage == (0, 0));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_call_that_lay_on_a_switched_off_carrier_waits_for_its_senders_word(bool senderLostCount)
    {
        var arrived = new TaskCompletionSource<Letter>();
        await StopShedAsync();
        await _laptop.Get<Mailbox>().Outbox.SendAsync(_shed.Id, MailKind.TaskRequest, "open the valve"u8.ToArray());
        await UntilAllAre(Carried);
        _network.CanDial = (_, _) => false;
        _network.Cut((_, _) => true);
        await RestartAsync(_porch);
        await (senderLostCount ? RestartAsync(_laptop) : Task.CompletedTask);
        await _shed.StartAsync();
        _shed.Get<Mailbox>().Handle(MailKind.TaskRequest, (db, letter) => db.AfterCommit(() => arrived.SetResult(letter)));
        _network.CanDial = (from, to) => from != "laptop" && to != "laptop";

        var call = await arrived.Task.WaitAsync(Wait.Patience);
        var verdict = _shed.Get<Courier>().JudgeAsync(call.From, call.Id, call.Age, CancellationToken.None);
        Assert.Equal(Freshness.Unknown, _shed.Get<Mailbox>().Clock.Judge(call.Age));
        Assert.False(verdict.IsCompleted);
        _network.CanDial = (_, _) => true;

        Assert.Equal(!senderLostCount, await verdict.WaitAsync(Wait.Patience));
    }

    [Fact]
    public async Task Mail_that_may_have_lain_in_a_socket_through_a_suspend_is_refused_and_comes_again()
    {
        var link = await _shed.LinkToAsync(_laptop);
        _shedSlept = TimeSpan.FromDays(20);

        var texts = await SendAsync(_laptop, _shed, 1);

        await UntilAllAre(Delivered);
        Assert.Equal("paused", link.CloseReason);
        Assert.Equal(texts, InboxOf(_shed));
    }

    [Fact]
    public async Task A_carrier_gets_nothing_through_for_a_sender_that_was_revoked()
    {
        await StopShedAsync();
        await SendAsync(_laptop, _shed, 1);
        await UntilAllAre(Carried);
        _shed.Membership.Set(_laptop.Id, Relation.Stranger);

        await _shed.StartAsync();

        await Wait.Until("the carrier has let go", () => _porch.Get<Mailbox>().Usage == (0, 0));
        Assert.Empty(InboxOf(_shed));
    }

    private static async Task<string[]> SendAsync(MeshNode from, MeshNode to, int count)
    {
        var texts = Enumerable.Range(1, count).Select(n => $"letter {n}").ToArray();
        await from.Get<Mailbox>().Outbox.SendAllAsync(to.Id, MailKind.Text, [.. texts.Select(Encoding.UTF8.GetBytes)]);
        return texts;
    }

    private static IEnumerable<string> InboxOf(MeshNode node) => node.Get<Mailbox>().Inbox.All().Select(message => message.Body);

    private ConcurrentQueue<int> NoteSizesFrom(MeshNode node)
    {
        var sizes = new ConcurrentQueue<int>();
        _network.Tap = (from, _, message) =>
        {
            if (from == node.Host)
            {
                sizes.Enqueue(message.Length);
            }

            return message;
        };
        return sizes;
    }

    private Boot BootOf(string name) =>
        Boot.Now(TimeProvider.System) is var boot && name == "shed" ? boot with { Uptime = () => boot.Uptime() + _shedSlept } : boot;

    private MeshNode Node(string name) => new(_network, name, services => services
        .AddSingleton(BootOf(name))
        .AddMail(_options.GetValueOrDefault(name) ?? new MailOptions { RetryInterval = TimeSpan.FromHours(1) }));

    private async Task StopShedAsync()
    {
        await _shed.StopAsync();
        await Wait.Until("the laptop has the shed's record and no link", () => _laptop.Links.Find(_shed.Id) is null && _laptop.Get<PeerTable>().RecordOf(_shed.Id) is not null);
    }

    private async Task RestartAsync(MeshNode node, MailOptions? options = null)
    {
        await node.StopAsync();
        if (options is not null)
        {
            _options[node.Host] = options;
        }

        await node.StartAsync();
    }

    private Task UntilAllAre(MailState state) =>
        Wait.Until($"all the laptop's mail is {state}", () => _laptop.Get<Mailbox>().Outbox.All().All(sent => sent.State == state));
}
