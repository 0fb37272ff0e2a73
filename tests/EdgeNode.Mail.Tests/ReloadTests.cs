using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mail.Storage;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mail.Tests;

/// <summary>
/// The retry interval is an hour and nothing restarts, so whatever moves is moved by the new settings.
/// </summary>
public sealed class ReloadTests : IAsyncLifetime
{
    private static readonly MailOptions Usual = new() { RetryInterval = TimeSpan.FromHours(1) };
    private static readonly MailOptions Small = Usual with { QuotaBytes = MailOptions.MiB, CarryBytes = 0 };

    private readonly MemoryNetwork _network = new();
    private readonly MeshNode _laptop;
    private readonly MeshNode _shed;
    private readonly MeshNode _porch;

    public ReloadTests()
    {
        _laptop = Node("laptop");
        _shed = Node("shed");
        _porch = Node("porch");
    }

    private Outbox Outbox => _laptop.Get<Outbox>();

    public async Task InitializeAsync()
    {
        await _laptop.StartAsync();
        await _shed.StartAsync();
        await _porch.StartAsync();
        MeshNode.Introduce(Relation.Own, _laptop, _shed, _porch);
        await _laptop.LinkToAsync(_shed);
        await _laptop.LinkToAsync(_porch);
    }

    public Task DisposeAsync() => Task.WhenAll(_laptop.StopAsync(), _shed.StopAsync(), _porch.StopAsync());

    [Fact]
    public async Task A_smaller_quota_refuses_mail_and_a_larger_one_fetches_it_over_the_same_link()
    {
        var link = await _laptop.LinkToAsync(_shed);
        Reload(_shed, Small);
        await SendAsync(count: 6, bytes: 200_000);
        await Wait.Until("the shed is full", () => _shed.Get<HealthBoard>().Has(Blockages.Full));

        Reload(_shed, Usual);

        await UntilAllAre(MailState.Delivered);
        Assert.Equal(6, _shed.Get<Mailbox>().Inbox.Waiting);
        Assert.False(_shed.Get<HealthBoard>().Has(Blockages.Full));
        Assert.Same(link, _laptop.Links.Find(_shed.Id));
    }

    [Fact]
    public async Task A_smaller_quota_keeps_the_mail_that_waits()
    {
        await StopShedAsync();
        await SendAsync(count: 6, bytes: 200_000);

        Reload(_laptop, Small);

        var refusal = await Assert.ThrowsAsync<EdgeNodeException>(() => SendAsync(count: 1, bytes: 200_000));
        Assert.Contains("1 MiB", refusal.Message);
        await _shed.StartAsync();
        await UntilAllAre(MailState.Delivered);
        Assert.Equal(6, _shed.Get<Mailbox>().Inbox.Waiting);
    }

    [Fact]
    public async Task More_carriers_get_the_mail_that_already_waits()
    {
        Reload(_laptop, Usual with { Carriers = 0 });
        await StopShedAsync();
        await SendAsync(count: 1, bytes: 10);
        await Wait.Until("the try has failed", () => _laptop.Get<Courier>().StatusOf(_shed.Id) is not null);
        Assert.Equal(0, _porch.Get<Mailbox>().Usage.Carried);

        Reload(_laptop, Usual with { Carriers = 1 });

        await UntilAllAre(MailState.Carried);
    }

    [Fact]
    public async Task A_node_stops_and_begins_to_carry_and_a_shorter_interval_ends_the_senders_pause()
    {
        Reload(_porch, Usual with { CarryBytes = 0 });
        await StopShedAsync();
        await SendAsync(count: 1, bytes: 10);
        await Wait.Until(
            "the porch has refused",
            () => _laptop.Get<Courier>().StatusOf(_shed.Id)?.Reason.Contains("carries no mail") == true);

        Reload(_porch, Usual);
        Reload(_laptop, Usual with { RetryInterval = TimeSpan.FromMilliseconds(10) });

        await UntilAllAre(MailState.Carried);
        await Wait.Until("the mail is parked", () => _laptop.Get<Courier>().StatusOf(_shed.Id)?.Parked == true);
    }

    private static void Reload(MeshNode node, MailOptions options) => node.Get<Current<MailOptions>>().Replace(options);

    private MeshNode Node(string name) => new(_network, name, services => services.AddMail(Usual));

    private Task SendAsync(int count, int bytes) =>
        Outbox.SendAllAsync(_shed.Id, MailKind.Text, [.. Enumerable.Repeat(new byte[bytes], count)]);

    private async Task StopShedAsync()
    {
        await _shed.StopAsync();
        await Wait.Until(
            "the laptop has the shed's record and no link",
            () => _laptop.Links.Find(_shed.Id) is null && _laptop.Get<PeerTable>().RecordOf(_shed.Id) is not null);
    }

    private Task UntilAllAre(MailState state) =>
        Wait.Until($"all the laptop's mail is {state}", () => Outbox.All().All(sent => sent.State == state));
}
