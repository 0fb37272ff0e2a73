using System.Text;
using EdgeNode.Core.Health;
using EdgeNode.Mail.Delivery;
using EdgeNode.Mail.Time;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Mail.Tests;

/// <summary>The porch carries a letter from the gate for the shed, which is off. The retry interval is an hour.</summary>
public sealed class NewsFirstTests : IAsyncLifetime
{
    private readonly MemoryNetwork _network = new();
    private readonly FixedNews _shedsNews = new();
    private readonly MeshNode _gate, _shed, _porch;

    public NewsFirstTests()
    {
        _gate = Node("gate", new FixedNews());
        _porch = Node("porch", new FixedNews());
        _shed = Node("shed", _shedsNews);
    }

    private string[] Inbox => [.. _shed.Get<Mailbox>().Inbox.All().Select(message => message.Body)];

    public async Task InitializeAsync()
    {
        MeshNode.Introduce(Relation.Own, await _gate.StartAsync(), await _shed.StartAsync(), await _porch.StartAsync());
        await _gate.LinkToAsync(_shed);
        await _gate.LinkToAsync(_porch);
        await _porch.LinkToAsync(_shed);
        await Wait.Until("the gate has the shed's record", () => _gate.Get<PeerTable>().RecordOf(_shed.Id) is not null);
        await _shed.StopAsync();
        await SendAsync(_gate, "carried");
        await Wait.Until("it is carried", () => _gate.Get<Mailbox>().Outbox.All().Single().State == MailState.Carried);
        await _gate.StopAsync();
    }

    public async Task DisposeAsync()
    {
        await _gate.DisposeAsync();
        await _shed.DisposeAsync();
        await _porch.DisposeAsync();
    }

    [Fact]
    public async Task A_carrier_that_hands_over_at_once_cannot_overtake_its_own_news()
    {
        await WakeBeforeNewsAsync();

        _shed.Membership.Set(_gate.Id, Relation.Stranger);
        _shedsNews.Bring(_porch.Id);

        await UntilNothingIsCarriedAsync();
        Assert.Empty(Inbox);
    }

    [Fact]
    public async Task News_that_is_late_is_reported_at_both_ends_and_holds_up_only_what_is_carried()
    {
        await WakeBeforeNewsAsync();
        await SendAsync(_porch, "its own");

        await Wait.Until("both say so", () => _shed.Get<HealthBoard>().Has(NewsFirst.Condition) && _porch.Get<HealthBoard>().Has(Routes.Blocked));
        await Wait.Until("the carrier's own letter has come", () => Inbox is ["its own"]);
        _shedsNews.Bring(_porch.Id);

        await Wait.Until("the carried letter has come", () => Inbox is ["its own", "carried"]);
        await Wait.Until("both are content", () => !_shed.Get<HealthBoard>().Has(NewsFirst.Condition) && !_porch.Get<HealthBoard>().Has(Routes.Blocked));
    }

    [Fact]
    public async Task A_carrier_that_starts_with_a_revoked_nodes_mail_drops_it()
    {
        await _porch.StopAsync();
        _porch.Membership.Set(_gate.Id, Relation.Stranger);

        await _shed.StartAsync();
        await _porch.StartAsync();

        await UntilNothingIsCarriedAsync();
        Assert.Empty(Inbox);
    }

    private async Task WakeBeforeNewsAsync()
    {
        _shedsNews.Delay(_porch.Id);
        await _shed.StartAsync();
        await Wait.Until("the porch has offered the letter", () => _shedsNews.IsAwaited);
    }

    private Task UntilNothingIsCarriedAsync() => Wait.Until("the porch carries nothing", () => _porch.Get<Mailbox>().Usage.Carried == 0);

    private Task<MailId> SendAsync(MeshNode from, string text) => from.Get<Mailbox>().Outbox.SendAsync(_shed.Id, MailKind.Text, Encoding.UTF8.GetBytes(text));

    private MeshNode Node(string name, IMembershipNews news) => new(_network, name, services => services
        .AddSingleton(Boot.Now(TimeProvider.System))
        .AddSingleton(news)
        .AddMail(new MailOptions { RetryInterval = TimeSpan.FromHours(1) }));
}
