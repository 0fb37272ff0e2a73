using System.Collections.Concurrent;
using EdgeNode.Bus.Links;
using EdgeNode.Bus.Manifests;
using EdgeNode.Bus.Queued;
using EdgeNode.Bus.Routing;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Wire;
using EdgeNode.Mail;

namespace EdgeNode.Bus.Tests;

public sealed class PrincipalTests : Street
{
    private const string Everything = "look shared pin diary steer manage community.invite";

    private static readonly Principal View = Principal.Session("s1", SessionRole.View);
    private static readonly Principal Rule = Principal.Rule("water");

    private static readonly CapabilityDescriptor[] Kinds =
    [
        Capability("look", Trust.Own) with { Effect = CapabilityEffect.Read },
        Capability("shared"),
        Capability("pin", Trust.Own),
        Capability("diary", Trust.Self),
        Capability("steer", Trust.Anchor),
        Capability("manage", Trust.Administrator),
        Capability("community.invite") with { Effect = CapabilityEffect.Read },
    ];

    private readonly ConcurrentQueue<Call> _runs = new();

    /// <summary>What each principal may call here, queued for here, on another own device, and queued for that.</summary>
    public static TheoryData<string, string, string, string, string> Table
    {
        get
        {
            const string Afar = "look shared pin steer manage community.invite";
            const string Operating = "look shared pin";
            const string Own = "look shared pin community.invite";
            const string Administering = "look shared pin manage community.invite";
            return new()
            {
                { "operator", Everything, Everything, Afar, Afar },
                { "node", Everything, Everything, Afar, Afar },
                { "admin", Everything, Everything, Afar, Afar },
                { "operate", Operating, Operating, Operating, Operating },
                { "view", "look", "look", "look", "look" },
                { "rule", Operating, Operating, Operating, Operating },
                { "grant of pin", "pin", "", "", "" },
                { "grant of manage", "", "", "", "" },
                { "grant of community.invite", "", "", "", "" },
                { "administrator", Administering, "", Administering, "" },
                { "own device", Own, "", Own, "" },
                { "neighbour", "shared community.invite", "", "shared community.invite", "" },
                { "guest", "shared", "", "shared", "" },
                { "stranger", "", "", "", "" },
            };
        }
    }

    [Theory]
    [MemberData(nameof(Table))]
    public async Task Each_principal_calls_what_it_may(
        string who, string here, string queuedHere, string afar, string queuedAfar)
    {
        var (laptop, shed) = await OwnPairAsync();
        var principal = PrincipalCalled(who);
        var bus = laptop.Get<BusClient>();

        Assert.Equal(here, await AllowedAsync(request => bus.CallAsync(principal, request with { Node = laptop.Id })));
        Assert.Equal(queuedHere, await AllowedAsync(request => QueueAndWaitAsync(laptop, principal, laptop.Id, request)));
        Assert.Equal(afar, await AllowedAsync(request => bus.CallAsync(principal, request with { Node = shed.Id })));
        Assert.Equal(queuedAfar, await AllowedAsync(request => QueueAndWaitAsync(laptop, principal, shed.Id, request)));
    }

    [Fact]
    public async Task Routing_gives_no_more_rights_than_naming_the_node()
    {
        var (laptop, _) = await OwnPairAsync(offerOnLaptop: false);
        var bus = laptop.Get<BusClient>();

        Assert.Equal("look", await AllowedAsync(request => bus.CallAsync(View, request)));
        Assert.Equal("look shared pin", await AllowedAsync(request => bus.CallAsync(Rule, request)));
    }

    [Fact]
    public async Task A_handler_sees_its_principal_and_elsewhere_only_the_limit()
    {
        var (laptop, shed) = await OwnPairAsync();

        await laptop.Get<BusClient>().CallAsync(Rule, Request("pin") with { Node = laptop.Id });
        await QueueAndWaitAsync(laptop, Rule, laptop.Id, Request("pin"));
        await laptop.Get<BusClient>().CallAsync(Rule, Request("pin") with { Node = shed.Id });
        await QueueAndWaitAsync(laptop, Rule, shed.Id, Request("pin"));

        Assert.Equal([Rule, Rule], _runs.Take(2).Select(call => call.Principal));
        Assert.All(_runs.Skip(2).Select(call => call.Principal), seen =>
        {
            Assert.Equal((PrincipalKind.Remote, "", CapabilityEffect.Operate), (seen.Kind, seen.Name, seen.MostEffect));
            Assert.Equal(laptop.Id, seen.Caller!.Id);
        });
    }

    [Fact]
    public async Task The_limit_holds_for_a_call_that_a_handler_on_another_node_makes()
    {
        var (laptop, shed) = await OwnPairAsync();
        shed.Get<CapabilityRegistry>().Register(
            Capability("relay", Trust.Own),
            (call, cancel) => shed.Get<BusClient>().CallAsync(call.Principal, Request("manage"), cancel));
        var request = Request("relay") with { Node = shed.Id };

        await Refused(ErrorCodes.Unauthorized, "manages a node", laptop.Get<BusClient>().CallAsync(Rule, request));
        Assert.Empty(_runs);
        await laptop.CallAsync(request);
    }

    [Fact]
    public async Task What_a_node_has_never_described_is_refused_to_a_limited_principal()
    {
        var laptop = await StartAsync("laptop");
        var shed = await StartAsync("shed");
        await shed.StopAsync();
        laptop.Membership.Set(shed.Id, Relation.Own);
        var queue = laptop.Get<QueuedCalls>();
        var request = Request("pin") with { Node = shed.Id };

        await Refused(ErrorCodes.Unauthorized, "has not told", queue.QueueAsync(Rule, shed.Id, request));
        await Refused(ErrorCodes.Unauthorized, "has not told", laptop.Get<BusClient>().CallAsync(View, request));
        Assert.Empty(queue.List(Principal.Operator));
        await queue.QueueAsync(Principal.Session("s2", SessionRole.Admin), shed.Id, request);
    }

    [Fact]
    public async Task A_queued_call_is_judged_again_by_what_the_capability_has_become()
    {
        var trust = Trust.Own;
        var laptop = await StartAsync("laptop");
        var shed = await StartAsync("shed", registry => registry.Register(Capability("tool.x", trust), RecordAsync));
        await JoinAsync(Relation.Own, laptop, shed);
        shed.Membership.Administrators.Add(laptop.Id);
        await laptop.Get<BusClient>().ListAsync(Rule, null);
        await shed.StopAsync();
        var id = await laptop.Get<QueuedCalls>().QueueAsync(Rule, shed.Id, Request("tool.x"));

        trust = Trust.Administrator;
        await shed.StartAsync();
        MeshNode.Introduce(Relation.Own, laptop, shed);
        var call = await laptop.Get<QueuedCalls>().WaitAsync(Rule, id, default).WaitAsync(Wait.Patience);

        Assert.Equal((QueuedState.Failed, ErrorCodes.Unauthorized), (call.State, call.Reply.Text("error")));
        Assert.Empty(_runs);
    }

    [Fact]
    public async Task A_call_queued_for_this_node_keeps_its_principal_through_a_restart()
    {
        CapabilityDescriptor[] offered = [];
        var shed = await StartAsync("shed", registry => Offer(registry, offered));
        var id = await shed.Get<QueuedCalls>().QueueAsync(Rule, shed.Id, Request("manage"));
        await shed.StopAsync();

        offered = Kinds;
        await shed.StartAsync();
        var call = await shed.Get<QueuedCalls>().WaitAsync(Rule, id, default).WaitAsync(Wait.Patience);

        Assert.Contains("the rule 'water' may not call it", call.Reply.Text("message"), StringComparison.Ordinal);
        Assert.Empty(_runs);
    }

    [Fact]
    public async Task A_result_is_hidden_from_whoever_has_fewer_rights_than_its_caller()
    {
        var (laptop, shed) = await OwnPairAsync();
        var queue = laptop.Get<QueuedCalls>();
        var managed = await queue.QueueAsync(Principal.Operator, shed.Id, Request("manage"));
        var looked = await queue.QueueAsync(View, shed.Id, Request("look"));

        Assert.Equal([managed, looked], queue.List(Principal.Operator).Select(call => call.Id));
        Assert.Equal([looked], queue.List(Rule).Select(call => call.Id));
        Assert.Empty(queue.List(PrincipalCalled("own device")));
        await Refused(ErrorCodes.NotFound, "No queued call", queue.WaitAsync(View, managed, default));
    }

    [Fact]
    public void Calls_from_before_principals_are_kept_with_all_rights()
    {
        using var store = Store.InMemory();
        store.Migrate("bus_queued", """
            CREATE TABLE bus_queued (
                number INTEGER PRIMARY KEY, run INTEGER NOT NULL, node BLOB NOT NULL, capability TEXT NOT NULL, state INTEGER NOT NULL, body BLOB);
            CREATE INDEX bus_queued_state ON bus_queued (state);
            INSERT INTO bus_queued VALUES (7, 1, zeroblob(32), 'experimental.pin.set', 2, NULL);
            """);

        var table = QueuedCallTable.Open(store, DataKey.None);

        var call = table.Find(CapabilityEffect.Manage, new MailId(1, 7));
        Assert.Equal(("experimental.pin.set", QueuedState.Delivered), (call?.Capability, call?.State));
        Assert.Empty(table.PageAfter(CapabilityEffect.Operate, 0));
    }

    [Fact]
    public async Task A_provider_gets_no_signature_from_a_session_that_only_reads()
    {
        var (laptop, shed) = await OwnPairAsync();
        var post = Capability("market.post") with { Effect = CapabilityEffect.Read, NeedsSignedRequest = true };
        shed.Get<CapabilityRegistry>().Register(post, RecordAsync);
        var request = Request("market.post") with { Node = shed.Id };

        await Refused(ErrorCodes.Unauthorized, "signs no request", laptop.Get<BusClient>().CallAsync(View, request));
        await laptop.Get<BusClient>().CallAsync(Rule, request);

        Assert.NotNull(Assert.Single(_runs).Signed);
    }

    [Fact]
    public async Task A_foreign_provider_serves_neither_a_reader_nor_another_node()
    {
        var laptop = await StartAsync("laptop");
        Offer[] offers = [new("experimental.shared", CapabilityVersion.One)];
        var foreign = new ForeignProvider("hart:pc", offers, (_, _, _) => Task.FromResult(new CallResult(null)));
        laptop.Get<ForeignProviders>().Set(foreign);
        var bus = laptop.Get<BusClient>();

        await Refused(ErrorCodes.Unauthorized, "more than read", bus.CallAsync(View, Request("shared")));
        await Refused(ErrorCodes.Unauthorized, "own calls", bus.CallAsync(PrincipalCalled("own device"), Request("shared")));
        Assert.Equal("hart:pc", (await bus.CallAsync(Rule, Request("shared"))).ServedBy());
    }

    [Fact]
    public async Task A_listing_shows_an_outsider_only_what_it_has_the_standing_for()
    {
        var (laptop, _) = await OwnPairAsync();
        async Task<string> SeenAsync(Principal principal)
        {
            var rows = await laptop.Get<CallTargets>().ListAsync(principal, "laptop", default);
            return string.Join(' ', rows.Select(row => CapabilityName.Shorten(row.Name)));
        }

        Assert.Equal("community.invite diary look manage pin shared steer", await SeenAsync(View));
        Assert.Equal("community.invite shared", await SeenAsync(PrincipalCalled("neighbour")));
        Assert.Equal("pin", await SeenAsync(PrincipalCalled("grant of pin")));
    }

    [Fact]
    public async Task A_capability_that_is_not_on_offer_is_told_from_a_thing_that_is_not_found()
    {
        var (laptop, shed) = await OwnPairAsync();
        shed.Get<CapabilityRegistry>().Register(Capability("get"), (_, _) => throw EdgeNodeException.NotFound("No get."));
        async Task<bool> IsNotOfferedAsync(CallRequest request) =>
            await Refused(ErrorCodes.NotFound, "", laptop.CallAsync(request)) is BusException { NotOffered: true };

        Assert.True(await IsNotOfferedAsync(Request("nothing")));
        Assert.True(await IsNotOfferedAsync(Request("nothing") with { Node = laptop.Id }));
        Assert.True(await IsNotOfferedAsync(Request("nothing") with { Node = shed.Id }));
        Assert.False(await IsNotOfferedAsync(Request("get") with { Node = shed.Id }));
    }

    [Fact]
    public void Only_a_limit_and_an_effect_that_is_not_the_default_add_to_the_wire()
    {
        static int Fields(byte[] message) => Pack.Read(message, static (ref reader) => reader.ReadArrayHeader());
        static byte[] Sent(Principal principal) =>
            (CallMessage.Of(Request("pin")) with { Author = CallAuthor.ForOtherNode(principal) }).Encode();
        var plain = new Offer("experimental.pin", CapabilityVersion.One) { Trust = Trust.Own };
        Offer[] offers = [plain with { Effect = CapabilityEffect.Read }, plain, plain with { Trust = Trust.Administrator }];

        Assert.Equal((4, 6), (Fields(Sent(Principal.Operator)), Fields(Sent(Rule))));
        Assert.Equal(
            new OfferList(1, [plain]).Encode(),
            new OfferList(1, [plain with { Effect = CapabilityEffect.Operate }]).Encode());
        Assert.Equal(
            [CapabilityEffect.Read, CapabilityEffect.Operate, CapabilityEffect.Manage],
            OfferList.Decode(new OfferList(1, offers).Encode()).Offers.Select(offer => offer.Effect));
    }

    private static Principal PrincipalCalled(string who)
    {
        var other = Identity.Generate().Id;
        return who switch
        {
            "operator" => Principal.Operator,
            "node" => Principal.Node,
            "admin" => Principal.Session("s1", SessionRole.Admin),
            "operate" => Principal.Session("s1", SessionRole.Operate),
            "view" => View,
            "rule" => Rule,
            "administrator" => Principal.Remote(Caller.Member(other, own: true, administrator: true)),
            "own device" => Principal.Remote(Caller.Member(other, own: true)),
            "neighbour" => Principal.Remote(Caller.Member(other)),
            "guest" => Principal.Remote(Caller.Guest("bridge", ["shared", "pin"])),
            "stranger" => Principal.Remote(Caller.Stranger(other)),
            _ => Principal.Grant("g1", Caller.Member(other), who["grant of ".Length..]),
        };
    }

    private static async Task QueueAndWaitAsync(MeshNode from, Principal principal, NodeId to, CallRequest request)
    {
        var id = await from.Get<QueuedCalls>().QueueAsync(principal, to, request);
        var call = await from.Get<QueuedCalls>().WaitAsync(principal, id, default);
        if (call.State != QueuedState.Done)
        {
            throw BusException.FromJson(call.Reply!);
        }
    }

    /// <summary>The kinds of capability whose handler ran. Any other must have been refused before it started.</summary>
    private async Task<string> AllowedAsync(Func<CallRequest, Task> call)
    {
        _runs.Clear();
        foreach (var kind in Kinds)
        {
            try
            {
                await call(new CallRequest(kind.Name, [])).WaitAsync(Wait.Patience);
            }
            catch (BusException e) when (e.NotStarted && (e.Code == ErrorCodes.Unauthorized || e.NotOffered))
            {
                Assert.DoesNotContain(_runs, run => run.Request.Capability == kind.Name);
            }
        }

        return string.Join(' ', _runs.Select(run => CapabilityName.Shorten(run.Request.Capability)));
    }

    private Task<CallResult> RecordAsync(Call call, CancellationToken cancel)
    {
        _runs.Enqueue(call);
        return Echo(call, cancel);
    }

    private void Offer(CapabilityRegistry registry, CapabilityDescriptor[] capabilities) =>
        Array.ForEach(capabilities, capability => registry.Register(capability, RecordAsync));

    /// <summary>The laptop is the shed's anchor and administrator, so only a principal can stand in a call's way.</summary>
    private async Task<(MeshNode Laptop, MeshNode Shed)> OwnPairAsync(bool offerOnLaptop = true)
    {
        var laptop = await StartAsync("laptop", registry => Offer(registry, offerOnLaptop ? Kinds : []));
        var shed = await StartAsync("shed", registry => Offer(registry, Kinds));
        shed.Membership.Anchors.Add(laptop.Id);
        await JoinAsync(Relation.Own, laptop, shed);
        return (laptop, shed);
    }
}
