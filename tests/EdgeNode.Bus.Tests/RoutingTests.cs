using System.Text;
using EdgeNode.Bus.Manifests;
using EdgeNode.Bus.Routing;
using EdgeNode.Mesh.Gossip;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Bus.Tests;

public sealed class RoutingTests : Street
{
    [Fact]
    public async Task This_node_serves_first_and_a_member_when_it_is_full()
    {
        var laptop = await StartAsync("laptop", registry => registry.Register(
            Capability("work") with { MaxConcurrent = 1 }, (call, cancel) => call.Input.Count > 0 ? Hang(call, cancel) : Echo(call, cancel)));
        await JoinAsync(Relation.Member, laptop, await StartAsync("study", registry => registry.Register(Capability("work"), Echo)));
        Assert.Equal("laptop", (await laptop.CallAsync(Request("work"))).ServedBy());

        using var hangUp = new CancellationTokenSource();
        var busy = laptop.CallAsync(Request("work", """{"hang":true}"""), hangUp.Token);

        Assert.Equal("study", (await laptop.CallAsync(Request("work"))).ServedBy());
        await hangUp.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => busy);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_call_that_started_fails_over_only_if_it_is_idempotent(bool idempotent)
    {
        var runs = 0;
        var laptop = await ThreeAsync(Capability("work") with { Idempotent = idempotent }, (call, cancel) =>
            Interlocked.Increment(ref runs) == 1 ? throw new EdgeNodeException(ErrorCodes.InternalError, "It broke.") : Echo(call, cancel));

        var call = laptop.CallAsync(Request("work"));

        if (idempotent)
        {
            var result = await call;
            Assert.NotEqual(result.Meta.Text("served_by"), result.Meta.Array("failed_over_from").Single().Text("node"));
        }
        else
        {
            await Refused(ErrorCodes.InternalError, "It broke.", call);
        }

        Assert.Equal(idempotent ? 2 : 1, runs);
    }

    [Fact]
    public async Task A_stream_that_has_begun_never_fails_over()
    {
        var frames = 0;
        var laptop = await ThreeAsync(Capability("work") with { Idempotent = true, StreamSchema = "{}" }, async (call, _) =>
        {
            await call.EmitAsync("token", []);
            throw new EdgeNodeException(ErrorCodes.InternalError, "It broke.");
        });

        await Refused(ErrorCodes.InternalError, "It broke.", laptop.Get<BusClient>().StreamAsync(Principal.Operator, Request("work"), (_, _, _) =>
        {
            frames++;
            return default;
        }));

        Assert.Equal(1, frames);
    }

    [Fact]
    public async Task When_a_provider_is_switched_off_the_other_serves_and_then_the_caller_is_told()
    {
        var laptop = await ThreeAsync(Capability("work"), Echo);
        var first = (await laptop.CallAsync(Request("work"))).ServedBy();
        await Named(first).StopAsync();
        await Wait.Until("the link is gone", () => laptop.Links.Count == 1);

        var second = (await laptop.CallAsync(Request("work"))).ServedBy();
        await Named(second).StopAsync();
        await Wait.Until("both links are gone", () => laptop.Links.Count == 0);

        Assert.NotEqual(first, second);
        await Refused(ErrorCodes.Partition, "--queue", laptop.CallAsync(Request("work")));
    }

    [Fact]
    public async Task A_pin_that_two_boards_have_needs_its_node_named()
    {
        var laptop = await ThreeAsync(Capability("pin.set", Trust.Own) with { BoundToNode = true }, Echo);

        await Refused(ErrorCodes.BadRequest, "--node", laptop.CallAsync(Request("pin.set")));
    }

    [Fact]
    public async Task With_no_provider_the_nearest_name_is_suggested()
    {
        var laptop = await ThreeAsync(Capability("tool.water", Trust.Own), Echo);

        await Refused(ErrorCodes.NotFound, "Did you mean tool.water?", laptop.CallAsync(Request("tool.watr")));
        await Refused(ErrorCodes.NotFound, "[ai]", laptop.CallAsync(Request("llm.chat")));
    }

    [Fact]
    public async Task Params_choose_the_provider()
    {
        static CapabilityDescriptor Model(string json) => Capability("llm.chat") with { Params = StrictJson.ParseObject(json) };
        var laptop = await StartAsync("laptop", registry => registry.Register(Model("""{"model":"tiny"}"""), Echo));
        await JoinAsync(Relation.Member, laptop, await StartAsync("study", registry => registry.Register(Model("""{"model":"a","models":["a","b"]}"""), Echo)));
        CallRequest For(string model) => Request("llm.chat") with { Params = new JsonObject { ["model"] = model } };

        Assert.Equal("study", (await laptop.CallAsync(For("b"))).ServedBy());
        await Refused(ErrorCodes.NotImplemented, "On offer: tiny, a, b", laptop.CallAsync(For("c")));
    }

    [Fact]
    public async Task Gossip_carries_shared_names_past_a_missing_link_and_never_private_ones()
    {
        Network.CanDial = (from, to) => from == "hall" || to == "hall";
        var (hall, laptop, shed) = (await StartAsync("hall"), await StartAsync("laptop"), await StartAsync("shed"));
        await JoinAsync(Relation.Member, hall, laptop, shed);
        Bulletin? Heard() => laptop.Get<Bulletins>().Find(shed.Id, BulletinKind.Manifest);

        shed.Get<CapabilityRegistry>().Register(Capability("tool.secret", Trust.Own), Echo);
        var shared = shed.Get<CapabilityRegistry>().Register(Capability("llm.chat"), Echo);

        await Wait.Until("the manifest arrives", () => Announcement.From(Heard())?.Names is ["llm.chat"]);
        Assert.DoesNotContain("secret", Encoding.Latin1.GetString(Heard()!.Payload.Span), StringComparison.Ordinal);
        shared.Dispose();
        await Wait.Until("the withdrawal arrives", () => Announcement.From(Heard())?.Names is []);
    }

    [Fact]
    public async Task A_provider_that_is_known_only_by_gossip_and_is_off_is_named()
    {
        var (laptop, study) = (await StartAsync("laptop"), await StartAsync("study", registry => registry.Register(Capability("llm.chat"), Echo)));
        await JoinAsync(Relation.Member, laptop, study);
        await Wait.Until("the manifest arrives", () => laptop.Get<MemberProviders>().Unheard().Any());

        await study.StopAsync();

        await Refused(ErrorCodes.Partition, "study offers llm.chat, but cannot be reached", laptop.CallAsync(Request("llm.chat")));
    }

    [Fact]
    public async Task Offers_that_come_and_go_are_noticed()
    {
        var (laptop, shed) = (await StartAsync("laptop"), await StartAsync("shed"));
        await JoinAsync(Relation.Own, laptop, shed);
        async Task<int> Count() => (await laptop.Get<BusClient>().ListAsync(Principal.Operator, "experimental.tool.new")).Count;
        Assert.Equal(0, await Count());

        var tool = shed.Get<CapabilityRegistry>().Register(Capability("tool.new", Trust.Own), Echo);
        await Wait.Until("the tool is listed", async () => await Count() == 1);
        tool.Dispose();
        await Wait.Until("the tool is gone", async () => await Count() == 0);
    }

    [Fact]
    public async Task A_provider_that_keeps_failing_is_left_alone()
    {
        var runs = 0;
        var laptop = await StartAsync("laptop");
        await JoinAsync(Relation.Member, laptop, await StartAsync("study", registry => registry.Register(
            Capability("work"), (_, _) => throw new EdgeNodeException(ErrorCodes.InternalError, $"Failure {++runs}."))));
        for (var i = 0; i < 5; i++)
        {
            await Refused(ErrorCodes.InternalError, "Failure", laptop.CallAsync(Request("work")));
        }

        await Refused(ErrorCodes.Partition, "quarantine", laptop.CallAsync(Request("work")));
        Assert.Equal(5, runs);
    }

    [Fact]
    public void After_a_quarantine_one_trial_decides()
    {
        var time = new FakeTimeProvider();
        var record = new TrackRecord(time);
        Enumerable.Range(0, 5).ToList().ForEach(_ => record.Failed("no"));
        time.Advance(TrackRecord.Quarantine);
        Assert.Equal(TimeSpan.Zero, record.QuarantineLeft);

        record.Failed("still no");
        Assert.Equal(TrackRecord.Quarantine, record.QuarantineLeft);
        time.Advance(TrackRecord.Quarantine);
        record.Succeeded(TimeSpan.FromMilliseconds(7));

        Assert.Equal((TimeSpan.Zero, 7), (record.QuarantineLeft, record.Score(load: 0)));
    }

    [Fact]
    public void Latency_load_and_failures_each_lower_a_provider_s_rank()
    {
        var ranking = new Ranking(new FakeTimeProvider());
        var request = Request("work");
        Candidate Tried(string name, int milliseconds)
        {
            var candidate = new Candidate(new ForeignProvider(name, [], null!), new Offer(request.Capability, CapabilityVersion.One) { MaxConcurrent = 4 });
            ranking.RecordOf(candidate.Provider, request.Capability).Succeeded(TimeSpan.FromMilliseconds(milliseconds));
            return candidate;
        }

        Candidate[] all = [Tried("slow", 12), Tried("quick", 10)];
        string Best() => ranking.Order(all, request)[0].Provider.Name;
        var quick = ranking.RecordOf(all[1].Provider, request.Capability);

        Assert.Equal("quick", Best());
        quick.Begin();
        Assert.Equal("slow", Best());
        quick.End();
        quick.Failed("once");
        Assert.Equal("slow", Best());
    }

    private async Task<MeshNode> ThreeAsync(CapabilityDescriptor capability, CapabilityHandler handler)
    {
        var laptop = await StartAsync("laptop");
        void Offer(CapabilityRegistry registry) => registry.Register(capability, handler);
        await JoinAsync(Relation.Own, laptop, await StartAsync("shed", Offer), await StartAsync("study", Offer));
        return laptop;
    }
}
