using EdgeNode.Community.Pairing;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Community.Tests;

public sealed class PairingTests
{
    [Theory]
    [InlineData("k7m-2qx", "K7M2QX")]
    [InlineData(" k7m 2qx\r\n", "K7M2QX")]
    [InlineData("OoI–il1", "001111")]
    [InlineData("Ｋ７Ｍ\u00a02QX\u200b", "K7M2QX")]
    [InlineData("K7M2Q", null)]
    [InlineData("K7M2QXX", null)]
    [InlineData("K7M2QU", null)]
    public void A_code_is_folded_as_people_type_it(string typed, string? code) => Assert.Equal(code, PairingCode.TryFold(typed));

    [Theory]
    [InlineData("http://192.168.1.20:6777")]
    [InlineData("http://[fd00::2]:7000")]
    [InlineData("https://mesh.example/node")]
    public void A_uri_reads_back(string address)
    {
        using var key = SigningKey.Generate();
        var uri = new PairingUri("K7M2QX", key.Id, Mesh.Transport.NodeUrl.Parse(address));
        Assert.Equal(uri, PairingUri.Parse(uri.ToString()));
    }

    [Fact]
    [Trait("Fault", "1")]
    public async Task Nodes_in_1970_pair_and_invite()
    {
        await using var village = new Village(DateTimeOffset.UnixEpoch);
        var laptop = await village.AddAsync("laptop");
        var (shed, neighbour) = (await village.PairAsync(laptop, "shed"), await village.InviteAsync(laptop, "neighbour"));

        await village.AgreeAsync(laptop, shed, neighbour);

        Assert.Equal((Relation.Own, Relation.Member), (shed.Members.RelationOf(laptop.Id), shed.Members.RelationOf(neighbour.Id)));
        Assert.True(shed.Members.IsAnchor(laptop.Id) && shed.Members.IsAdministrator(laptop.Id) && !shed.Members.IsAdministrator(neighbour.Id));
        Assert.True(laptop.Get<RootKey>().IsHere && !shed.Get<RootKey>().IsHere && laptop.Members.Community != laptop.Id);
    }

    [Theory]
    [InlineData(CodeChannel.Display, 5)]
    [InlineData(CodeChannel.Led, 1)]
    public async Task Wrong_tries_close_the_window(CodeChannel channel, int tries)
    {
        await using var village = new Village();
        var (laptop, shed) = (await village.AddAsync("laptop"), await village.AddAsync("shed"));
        var code = shed.Get<PairingWindow>().Open(channel).Code;
        Assert.True(channel != CodeChannel.Led || code.All("123456".Contains));

        for (var left = tries; left > 0; left--)
        {
            Assert.Equal(left, shed.Get<PairingWindow>().Current?.TriesLeft);
            Assert.Equal(PairingWindow.WrongCode, (await RefusalAsync(village, laptop, shed, code == "ZZZZZZ" ? "YYYYYY" : "ZZZZZZ")).Code);
        }

        Assert.False(shed.Get<LocalNode>().PairingOpen);
        Assert.Equal(PairingWindow.ClosedCode, (await RefusalAsync(village, laptop, shed, code)).Code);
        Assert.True(laptop.Members.Community is null && shed.Members.Community is null);
    }

    [Fact]
    public async Task A_try_is_charged_even_if_the_caller_hangs_up_or_sends_no_point()
    {
        await using var village = new Village();
        var (stranger, shed) = (await village.AddAsync("stranger"), await village.AddAsync("shed"));
        shed.Get<PairingWindow>().Open(CodeChannel.Display);
        var link = await stranger.Get<Connector>().DialAsync(shed.Url, null, CancellationToken.None);
        using var side = new CPace("AAAAAA"u8, [], []);
        Task<LinkStream> OpenAsync(byte[] share) => link.OpenStreamAsync(new Operation(Channel.Federation, "pair"), (byte[])[0x93, 1, 0xc4, 32, .. share, 0xc4, 3, 0x92, 0xc0, 0xc2]);

        using (var stream = await OpenAsync(side.Share))
        {
            Assert.NotNull(await stream.ReadAsync());
        }

        using var identity = await OpenAsync(new byte[32]);
        await Assert.ThrowsAsync<EdgeNodeException>(async () => await identity.ReadAsync());
        Assert.Equal(3, shed.Get<PairingWindow>().Current?.TriesLeft);
    }

    [Fact]
    public async Task A_node_in_the_middle_cannot_pass_a_pairing_on()
    {
        await using var village = new Village();
        var (laptop, shed) = (await village.AddAsync("laptop"), await village.AddAsync("shed"));
        await using var middle = await new MeshNode(village.Network, "middle").StartAsync();
        var pair = new Operation(Channel.Federation, "pair");
        middle.Get<LinkRouter>().OnStream(pair, Access.Anyone, async near =>
        {
            using var far = await (await middle.Get<Connector>().DialAsync(shed.Url, null, near.Ended)).OpenStreamAsync(pair, near.Opening);
            await near.WriteAsync((await far.ReadAsync())!.Value);
            await far.WriteAsync((await near.ReadAsync())!.Value);
            await near.WriteAsync((await far.ReadAsync())!.Value);
        });
        middle.Membership.Community = null;

        Assert.Equal(PairingWindow.WrongCode, (await RefusalAsync(village, laptop, middle, shed.Get<PairingWindow>().Open(CodeChannel.Display).Code)).Code);
        Assert.Null(shed.Members.Community);
    }

    [Fact]
    [Trait("Fault", "3")]
    public async Task The_window_lasts_15_minutes_whatever_the_date_does_and_each_has_its_own_code()
    {
        var time = new SteppedClock();
        await using var shed = await new MeshNode(new MemoryNetwork(), "shed").StartAsync();
        using var window = new PairingWindow(shed.Get<LocalNode>(), new Current<CommunitySettings>(new()), time);
        var codes = Enumerable.Range(0, 4).Select(_ => window.Open(CodeChannel.Display).Code).ToList();

        time.Step = TimeSpan.FromDays(3650);
        time.Advance(TimeSpan.FromMinutes(14));
        Assert.Equal(TimeSpan.FromMinutes(1), window.Current?.TimeLeft);
        time.Step = TimeSpan.FromDays(-3650);
        time.Advance(TimeSpan.FromMinutes(1));

        Assert.Null(window.Current);
        Assert.Equal(PairingWindow.ClosedCode, Assert.Throws<EdgeNodeException>(() => window.Redeem(codes[^1])).Code);
        Assert.True(codes.Distinct().Count() > 2);
    }

    [Fact]
    public async Task An_owned_boards_button_and_code_give_a_passer_by_nothing()
    {
        await using var village = new Village();
        var (laptop, passer, owner) = (await village.AddAsync("laptop"), await village.AddAsync("passer"), await village.AddAsync("owner"));
        var gate = await village.PairAsync(laptop, "gate");
        await owner.Get<Admission>().FoundAsync();
        string Press(MeshNode node) => node.Get<PairingWindow>().Open(CodeChannel.Display).Code;

        Assert.Contains("only an administrator admits", (await RefusalAsync(village, passer, gate, Press(gate))).Message, StringComparison.Ordinal);
        Assert.Contains("--bring", (await RefusalAsync(village, owner, gate, Press(gate))).Message, StringComparison.Ordinal);
        Assert.Contains("edgenode admin gate", (await RefusalAsync(village, gate, passer, Press(passer))).Message, StringComparison.Ordinal);
        Assert.Contains("already in this community", (await RefusalAsync(village, laptop, gate, Press(gate))).Message, StringComparison.Ordinal);

        // Nor does it help to destroy its store.
        village.Part(1, laptop);
        await village.RestoreAsync(gate, null);
        await RefusalAsync(village, passer, gate, Press(gate));
        await RefusalAsync(village, owner, gate, Press(gate));
        Assert.Equal((null, laptop.Members.Community), (passer.Members.Community, gate.Members.Community));
    }

    [Fact]
    public async Task An_appointed_administrator_admits_whichever_side_has_the_window()
    {
        await using var village = new Village();
        var laptop = await village.AddAsync("laptop");
        var (phone, board) = (await village.PairAsync(laptop, "phone"), await village.AddAsync("board"));
        await laptop.Governs.SetAdministratorAsync(phone.Id, true);
        await village.AgreeAsync(laptop, phone);

        await village.RunAsync(board.Get<Pairer>().PairAsync(PairingUri.Parse(phone.Get<PairingWindow>().Open(CodeChannel.Terminal).Uri), CancellationToken.None));

        await village.AgreeAsync(laptop, phone, board);
        Assert.Equal((Relation.Own, Level.Member), (laptop.Members.RelationOf(board.Id), board.Members.Me?.Level));
        Assert.Null(phone.Get<PairingWindow>().Current);
    }

    [Fact]
    public async Task A_board_that_missed_a_pairing_learns_of_it_from_the_newcomer()
    {
        await using var village = new Village();
        var laptop = await village.AddAsync("laptop");
        var shed = await village.PairAsync(laptop, "shed");
        await village.StopAsync(shed);
        var (garage, neighbour) = (await village.PairAsync(laptop, "garage"), await village.InviteAsync(laptop, "neighbour"));
        await village.AgreeAsync(laptop, garage, neighbour);
        await village.StopAsync(laptop);

        await village.StartAsync(shed);

        await village.UntilAsync("the shed links to both", () => shed.Links.Count == 2);
        Assert.Equal(Relation.Own, shed.Members.RelationOf(garage.Id));
    }

    private static Task<EdgeNodeException> RefusalAsync(Village village, MeshNode typedAt, MeshNode opened, string code) =>
        Assert.ThrowsAsync<EdgeNodeException>(() => village.RunAsync(typedAt.Get<Pairer>().PairAsync(new PairingUri(code, null, opened.Url), CancellationToken.None)));

    private sealed class SteppedClock : TimeProvider
    {
        private readonly Microsoft.Extensions.Time.Testing.FakeTimeProvider _steady = new();

        public TimeSpan Step { get; set; }

        public override long TimestampFrequency => _steady.TimestampFrequency;

        public void Advance(TimeSpan time) => _steady.Advance(time);

        public override DateTimeOffset GetUtcNow() => _steady.GetUtcNow() + Step;

        public override long GetTimestamp() => _steady.GetTimestamp();

        public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period) => _steady.CreateTimer(callback, state, dueTime, period);
    }
}
