using EdgeNode.Bus.Links;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bus.Tests;

public sealed class LinkCallTests : Street
{
    private static readonly CapabilityDescriptor Streaming = Capability("count") with { StreamSchema = "{}" };

    [Fact]
    public async Task A_member_is_found_and_the_reply_names_it()
    {
        var (laptop, shed) = await PairAsync(Capability("echo"), Echo);

        var result = await laptop.CallAsync(Request("echo", """{"x":51.5123456789,"text":"für 💧"}"""));

        Assert.Equal(51.5123456789, result.Output.Number("x"));
        Assert.Equal("für 💧", result.Output.Text("text"));
        Assert.Equal((shed.Id, "shed"), (result.Meta.Id("served_by"), result.ServedBy()));
    }

    [Theory]
    [InlineData(CallMessage.PartBytes - 30, false)]
    [InlineData(CallMessage.PartBytes, true)]
    [InlineData(3_000_000, false)]
    [InlineData(3_000_000, true)]
    public async Task Inputs_and_replies_may_be_larger_than_a_link_frame(int size, bool largeInput)
    {
        var text = string.Concat(Enumerable.Range(0, size).Select(i => (char)('a' + (i % 23))));
        var (laptop, _) = await PairAsync(Capability("big"), (call, _) => Task.FromResult(new CallResult(call.Input["text"].AsText() ?? text)));

        var result = await laptop.CallAsync(new CallRequest("experimental.big", largeInput ? new JsonObject { ["text"] = text } : []));

        Assert.True(text == result.Output.AsText());
    }

    [Fact]
    public async Task An_input_or_a_reply_past_its_limit_is_refused_by_name()
    {
        var (laptop, _) = await PairAsync(Capability("big"), (_, _) => Task.FromResult(new CallResult(new string('x', CallMessage.MaxReplyBytes))));

        await Refused(ErrorCodes.BadRequest, "reply is over the limit", laptop.CallAsync(Request("big")));
        await Refused(ErrorCodes.BadRequest, "'input'", laptop.CallAsync(Request("big", $$"""{"x":"{{new string('x', Limits.HttpBodyBytes)}}"}""")));
    }

    [Fact]
    public async Task Each_frame_arrives_before_the_next_is_made()
    {
        using var seen = new SemaphoreSlim(0);
        var (laptop, _) = await PairAsync(Streaming, async (call, cancel) =>
        {
            for (var i = 0; i < 3; i++)
            {
                await call.EmitAsync("token", new JsonObject { ["n"] = i });
                await seen.WaitAsync(cancel);
            }

            return new CallResult(null, new JsonObject { ["tokens_out"] = 3 });
        });
        List<long> numbers = [];

        var result = await laptop.Get<BusClient>().StreamAsync(Principal.Operator, Request("count"), (_, data, _) =>
        {
            numbers.Add(data.Integer("n"));
            seen.Release();
            return default;
        });

        Assert.Equal([0, 1, 2], numbers);
        Assert.Equal(3, result.Meta.Integer("tokens_out"));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Hanging_up_cancels_the_work(bool streaming)
    {
        var (laptop, shed) = await PairAsync(Streaming with { Timeout = TimeSpan.FromHours(1) }, Hang);
        var registration = shed.Get<CapabilityRegistry>().All.Single();
        using var hangUp = new CancellationTokenSource();
        var call = laptop.Get<BusClient>().StreamAsync(Principal.Operator, Request("count"), streaming ? (_, _, _) => default : null, hangUp.Token);
        await Wait.Until("the handler runs", () => registration.InFlight == 1);

        await hangUp.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => call);
        await Wait.Until("the handler has ended", () => registration.InFlight == 0);
    }

    [Fact]
    public async Task A_member_can_neither_see_nor_use_what_is_for_own_devices()
    {
        var (neighbour, shed) = await PairAsync(Capability("pin.set", Trust.Own), Echo);

        Assert.Empty(await neighbour.Get<BusClient>().ListAsync(Principal.Operator, null));
        await Refused(ErrorCodes.NotFound, "pin.set", neighbour.CallAsync(Request("pin.set")));
        await Refused(ErrorCodes.Unauthorized, "owner's devices", neighbour.CallAsync(Request("pin.set") with { Node = shed.Id }));
    }

    [Fact]
    public async Task Levels_and_administrators_are_told_apart()
    {
        var (laptop, shed) = await PairAsync(Capability("manage", Trust.Administrator), Echo, Relation.Own);
        shed.Get<CapabilityRegistry>().Register(Capability("ingest", Trust.Trusted), Echo);
        shed.Get<CapabilityRegistry>().Register(Capability("steer", Trust.Anchor), Echo);
        shed.Get<CapabilityRegistry>().Register(Capability("diary", Trust.Self), Echo);
        await Refused(ErrorCodes.Unauthorized, "administrators", laptop.CallAsync(Request("manage")));
        await Refused(ErrorCodes.Unauthorized, "only to anchors", laptop.CallAsync(Request("steer") with { Node = shed.Id }));
        Assert.Equal("shed", (await laptop.CallAsync(Request("ingest") with { Node = shed.Id })).ServedBy());

        shed.Membership.Anchors.Add(laptop.Id);

        Assert.Equal("shed", (await laptop.CallAsync(Request("manage"))).ServedBy());
        Assert.Equal("shed", (await laptop.CallAsync(Request("steer") with { Node = shed.Id })).ServedBy());
        await Refused(ErrorCodes.Unauthorized, "its own user", laptop.CallAsync(Request("diary") with { Node = shed.Id }));
    }

    [Fact]
    public async Task A_stranger_s_link_reaches_no_capability()
    {
        var shed = await StartAsync("shed", registry => registry.Register(Capability("echo"), Echo));
        var stranger = await StartAsync("stranger");
        var link = await stranger.Get<Mesh.Links.Connector>().DialAsync(shed.Url, null, default);

        await Refused(ErrorCodes.Unauthorized, "members", link.RequestAsync(CallMessage.Request, CallMessage.Of(Request("echo")).Encode()));
        await Refused(ErrorCodes.Unauthorized, "members", link.RequestAsync(Manifests.OfferList.Operation, default));
    }

    [Fact]
    public async Task Bad_input_and_other_versions_are_refused_before_the_handler_runs()
    {
        var schema = """{"type":"object","required":["litres"],"properties":{"litres":{"type":"number","maximum":5}}}""";
        var (laptop, shed) = await PairAsync(Capability("water") with { InputSchema = schema, Version = new(1, 2) }, Echo);
        var good = Request("water", """{"litres":1}""") with { Node = shed.Id };

        await Refused(ErrorCodes.BadRequest, "'input.litres' is required", laptop.CallAsync(Request("water")));
        await Refused(ErrorCodes.BadRequest, "'input.litres' must be at most 5", laptop.CallAsync(Request("water", """{"litres":6}""")));
        await Refused(ErrorCodes.SchemaMismatch, "'schema_hash'", laptop.CallAsync(good with { SchemaHash = "blake3:00" }));
        await Refused(ErrorCodes.SchemaMismatch, "'version'", laptop.CallAsync(good with { Version = new(1, 3) }));
        var major = (BusException)await Refused(ErrorCodes.SchemaMismatch, "'version'", laptop.CallAsync(good with { Version = new(2, 0) }));

        Assert.Equal(["experimental.water@1.2"], major.AltCapabilities);
        Assert.Equal(1, (await laptop.CallAsync(good with { Version = new(1, 1) })).Output.Integer("litres"));
    }

    [Theory]
    [InlineData(Relation.Member, true)]
    [InlineData(Relation.Own, false)]
    public async Task Only_members_are_rate_limited(Relation relation, bool limited)
    {
        var shed = await StartAsync("shed", registry => registry.Register(Capability("echo") with { MaxConcurrent = 200 }, Echo), new() { CallsPerSecond = 1 });
        var laptop = await StartAsync("laptop");
        await JoinAsync(relation, laptop, shed);
        var calls = Enumerable.Range(0, 100).Select(_ => Record.ExceptionAsync(() => laptop.CallAsync(Request("echo") with { Node = shed.Id })));

        var refusals = (await Task.WhenAll(calls)).OfType<BusException>().ToList();

        Assert.Equal(limited, refusals.Count > 0);
        Assert.All(refusals, refusal => Assert.Equal((ErrorCodes.RateLimited, true), (refusal.Code, refusal.RetryAfter > TimeSpan.Zero)));
    }

    [Fact]
    public async Task A_neighbours_halt_ends_the_calls_of_neighbours_and_guests_and_spares_the_owners()
    {
        var (host, shed) = await PairAsync(Capability("pump") with { StopsOnHalt = true, Timeout = TimeSpan.FromHours(1) }, Hang, Relation.Member);
        host.Membership.Anchors.Add(host.Id);
        shed.Membership.Anchors.Add(host.Id);
        var pump = shed.Get<CapabilityRegistry>().All[0];
        var dispatcher = shed.Get<Serving.Dispatcher>();
        var neighbours = host.CallAsync(Request("pump"));
        var guests = dispatcher.ServeAsync(Caller.Guest("bridge", ["pump"]), Request("pump"));
        var owners = shed.CallAsync(Request("pump"));
        await Wait.Until("all three run", () => pump.InFlight == 3);

        await host.Get<Mesh.Safety.HaltSwitch>().OrderAsync(halt: true, "storm");

        await Refused(ErrorCodes.Unauthorized, "only for its owner", neighbours);
        await Refused(ErrorCodes.Unauthorized, "storm", guests);
        await Wait.Until("only the owner's runs", () => pump.InFlight == 1);
        Assert.False(owners.IsCompleted);
    }

    [Fact]
    public async Task A_full_capability_refuses_and_a_halt_ends_its_calls()
    {
        var (laptop, shed) = await PairAsync(Capability("pump") with { MaxConcurrent = 1, StopsOnHalt = true, Timeout = TimeSpan.FromHours(1) }, Hang);
        shed.Get<CapabilityRegistry>().Register(Capability("echo"), Echo);
        var running = laptop.CallAsync(Request("pump"));
        await Wait.Until("the pump runs", () => shed.Get<CapabilityRegistry>().All[0].InFlight == 1);
        await Refused(ErrorCodes.CapacityExceeded, "limit of 1", laptop.CallAsync(Request("pump")));

        await shed.Get<Mesh.Safety.HaltSwitch>().HoldAsync("test", "a leak");

        await Refused(ErrorCodes.Unauthorized, "a leak", running);
        await Refused(ErrorCodes.Unauthorized, "halted", laptop.CallAsync(Request("pump")));
        Assert.Equal("shed", (await laptop.CallAsync(Request("echo") with { Node = shed.Id })).ServedBy());

        await shed.Get<Mesh.Safety.HaltSwitch>().ReleaseAsync("test");
        _ = laptop.CallAsync(Request("pump"));
        await Wait.Until("the pump runs again", () => shed.Get<CapabilityRegistry>().All[0].InFlight == 1);
    }

    [Fact]
    public async Task A_slow_handler_times_out_and_a_broken_one_keeps_its_secrets()
    {
        var (laptop, shed) = await PairAsync(Capability("slow") with { Timeout = TimeSpan.FromMilliseconds(20) }, Hang);
        shed.Get<CapabilityRegistry>().Register(Capability("broken"), (_, _) => throw new InvalidOperationException("secret"));

        await Refused(ErrorCodes.Timeout, "0.02 s", laptop.CallAsync(Request("slow") with { Node = shed.Id }));
        var failure = await Refused(ErrorCodes.InternalError, "log of shed", laptop.CallAsync(Request("broken") with { Node = shed.Id }));

        Assert.DoesNotContain("secret", failure.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_write_on_the_caller_s_behalf_gets_its_signature_and_no_other()
    {
        var (laptop, shed) = await PairAsync(
            Capability("market.post") with { NeedsSignedRequest = true }, (call, _) => Task.FromResult(new CallResult(call.Signed!.ToJson())));

        var signed = SignedRequest.Verify((await laptop.CallAsync(Request("market.post", """{"title":"Eggs"}"""))).Output!.AsObject());

        Assert.Equal((laptop.Id, shed.Id, "Eggs"), (signed.From, signed.Body.Id("to"), signed.ToCall().Input.Text("title")));
        using var other = SigningKey.Generate();
        var borrowed = SignedRequest.Create(other, signed.Community, signed.Timestamp, "market.post", CapabilityVersion.One, signed.Body);
        var reply = await laptop.Links.Find(shed.Id)!.RequestAsync(CallMessage.Request, CallMessage.Of(borrowed).Encode());
        Assert.Equal(ErrorCodes.InvalidSignature, Assert.Throws<BusException>(() => CallMessage.Decode(reply).ToResult()).Code);
    }

    private async Task<(MeshNode Laptop, MeshNode Shed)> PairAsync(CapabilityDescriptor capability, CapabilityHandler handler, Relation relation = Relation.Member)
    {
        var (laptop, shed) = (await StartAsync("laptop"), await StartAsync("shed", registry => registry.Register(capability, handler)));
        await JoinAsync(relation, laptop, shed);
        return (laptop, shed);
    }
}
