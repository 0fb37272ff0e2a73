using System.Collections.Concurrent;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Mesh.Tests;

public sealed class LinkFaultTests : Lan
{
    [Fact]
    [Trait("Fault", "1")]
    public async Task A_node_in_1970_links_and_learns_mesh_time_from_an_anchor()
    {
        var anchor = await NodeAsync("anchor");
        Time = new WrongClock { Now = DateTimeOffset.UnixEpoch };
        var board = await NodeAsync("board");
        Assert.Null(board.Get<MeshClock>().Now);

        board.Membership.Anchors.Add(anchor.Id);
        MeshNode.Introduce(Relation.Own, anchor, board);
        await AssertEchoesAsync(await board.LinkToAsync(anchor));
        await Wait.Until("the board has the date", () => board.Get<MeshClock>().Now?.Year >= 2026);
    }

    [Fact]
    [Trait("Fault", "20")]
    public async Task A_link_is_forgotten_even_when_the_peer_hangs_up_before_the_closing_ends()
    {
        var (a, b) = (await NodeAsync("a"), await NodeAsync("b"));
        MeshNode.Introduce(Relation.Own, a, b);
        var link = await a.LinkToAsync(b);
        Network.CanDial = (_, _) => false;
        Network.Tap = (from, _, message) =>
        {
            if (from == "a" && link.CloseReason is not null)
            {
                // The closing thread is held up inside its goodbye, as a busy board's may be.
                Network.Cut((_, _) => true);
                Thread.Sleep(200);
            }

            return message;
        };

        await Task.Run(() => link.Close("leaving"));

        await Wait.Until("the link is gone", () => a.Links.Find(b.Id) != link, TimeSpan.FromSeconds(20));
    }

    [Fact]
    [Trait("Fault", "20")]
    public async Task A_try_that_the_peer_s_call_answered_does_not_hand_out_that_link_after_it_has_gone()
    {
        var (a, b) = (await NodeAsync("a"), await NodeAsync("b"));
        Network.Listen("b", _ => Task.CompletedTask);
        Network.CanDial = (from, _) => from == "a";
        MeshNode.Introduce(Relation.Own, a, b);
        var unanswered = a.Get<Connector>().ReachAsync(b.Id, CancellationToken.None);
        Network.CanDial = (_, _) => true;
        await b.Get<Connector>().DialAsync(a.Url, a.Id, CancellationToken.None);
        var first = await unanswered;

        Network.CanDial = (from, _) => from == "a";
        first.Close("leaving");
        await Wait.Until("the link is gone", () => a.Links.Find(b.Id) != first);

        var again = a.Get<Connector>().ReachAsync(b.Id, CancellationToken.None);
        Assert.False(again.IsCompletedSuccessfully && await again == first);
    }

    [Fact]
    [Trait("Fault", "20")]
    public async Task A_link_that_breaks_while_it_is_admitted_is_dialled_again_as_soon_as_any_other()
    {
        Time = new FakeTimeProvider();
        var (a, b, _) = await PairAsync();
        var (decider, asker) = a.Id < b.Id ? (a, b) : (b, a);
        await Wait.Until("the record has arrived", () => decider.Get<Bulletins>().Find(asker.Id, BulletinKind.Record) is not null);
        Network.CanDial = (from, _) => from == asker.Host;
        Network.Cut((_, _) => true);
        await Wait.Until("the link is gone", () => a.Links.Count + b.Links.Count == 0);
        var up = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        decider.Links.LinkUp += _ => up.TrySetResult();
        Network.Tap = (from, _, message) =>
        {
            // The first heartbeat is sent before anyone has been told of the link.
            (from == decider.Host ? decider.Links.Find(asker.Id) : null)?.Abort("reset");
            return message;
        };

        await asker.Get<Connector>().DialAsync(decider.Id, CancellationToken.None);
        await up.Task.WaitAsync(Wait.Patience);

        await Wait.Until("the next try is near", () => decider.Get<Redialler>().StatusOf(asker.Id)?.NextAttempt < TimeSpan.FromSeconds(20));
    }

    [Theory]
    [InlineData("http://192.0.2.1:7000", false)]
    [InlineData("http://192.0.2.2:6777", true)]
    public async Task Only_an_address_that_is_gone_puts_the_links_in_doubt(string next, bool doubted)
    {
        var local = (await NodeAsync("a")).Get<LocalNode>();
        local.SetUrls([new Uri("http://192.0.2.1:6777")]);
        var lost = false;
        local.LostAddress += () => lost = true;

        local.SetUrls([new Uri(next)]);

        Assert.Equal(doubted, lost);
    }

    [Fact]
    public async Task An_address_that_comes_during_the_first_handshake_is_in_the_record()
    {
        var node = await NodeAsync("a");
        var local = new LocalNode(
            node.Identity, node.Get<Current<MeshSettings>>(), node.Get<Bulletins>(), node.Membership, node.Store,
            Random.Shared);
        node.Get<Bulletins>().Changed += _ =>
        {
            if (local.Urls.Count == 0)
            {
                local.SetUrls([node.Url]);
            }
        };

        local.Hello();

        Assert.Equal([node.Url], local.Hello().Record.Urls);
    }

    [Fact]
    [Trait("Fault", "2")]
    public async Task A_peer_that_reboots_with_its_clock_behind_is_linked_again()
    {
        var a = await NodeAsync("a");
        var clock = new WrongClock { Now = DateTimeOffset.UtcNow };
        Time = clock;
        var b = await NodeAsync("b");
        MeshNode.Introduce(Relation.Own, a, b);
        await a.LinkToAsync(b);

        await b.StopAsync();
        clock.Now -= TimeSpan.FromDays(400);
        await b.StartAsync();
        await AssertEchoesAsync(await b.LinkToAsync(a));
    }

    [Fact]
    [Trait("Fault", "3")]
    public async Task A_step_of_years_drops_no_link_and_ages_no_peer()
    {
        var clock = new WrongClock { Now = DateTimeOffset.UtcNow };
        Time = clock;
        var (a, b, link) = await PairAsync();
        foreach (var years in new[] { 30, -80 })
        {
            clock.Now = clock.Now.AddYears(years);
            await a.Get<LinkUpkeep>().PingAsync(link, CancellationToken.None);
            Assert.Equal((link, PeerState.Active), (a.Links.Find(b.Id), a.Get<PeerTable>().Describe(b.Id).State));
        }
    }

    [Fact]
    [Trait("Fault", "10")]
    public async Task A_cloned_card_is_named_at_both_ends_and_the_first_keeps_its_link()
    {
        var (laptop, shed, link) = await PairAsync();
        var copy = await NodeAsync("copy", cloneOf: shed);
        copy.Get<PeerTable>().Hint(laptop.Id, laptop.Url);
        copy.Membership.Set(laptop.Id, Relation.Own);

        await Wait.Until("both have named it", () => laptop.Get<HealthBoard>().Has(CloneWatch.OtherNode) && copy.Get<HealthBoard>().Has(CloneWatch.ThisNode));
        Assert.Same(link, laptop.Links.Find(shed.Id));
        Assert.Contains("edgenode reset", copy.Get<HealthBoard>().Conditions[0].NextStep);
    }

    [Fact]
    [Trait("Fault", "15")]
    public async Task Another_node_at_a_member_s_old_address_means_rediscovery_and_never_unpairing()
    {
        var (a, b, _) = await PairAsync();
        await b.StopAsync();
        await NodeAsync("b");
        await Wait.Until("the wrong key is noticed", () => a.Get<Redialler>().StatusOf(b.Id)?.LastFailure?.Contains("another node", StringComparison.Ordinal) == true);

        b.Host = "moved";
        await b.StartAsync();
        await AssertEchoesAsync(await b.LinkToAsync(a));
        await Wait.Until("the new address is known", () => a.Get<PeerTable>().Describe(b.Id).Urls.Contains(b.Url));
    }

    [Fact]
    [Trait("Fault", "17")]
    public async Task With_no_beacon_at_all_restarted_members_find_each_other_where_they_last_were()
    {
        var (a, b, _) = await PairAsync();
        await a.StopAsync();
        await b.StopAsync();
        await a.StartAsync();
        await b.StartAsync();

        await a.LinkToAsync(b);
        Assert.Equal(PeerState.Active, a.Get<PeerTable>().Describe(b.Id).State);
    }

    [Fact]
    [Trait("Fault", "19")]
    public async Task A_frozen_peer_loses_its_link_and_has_a_new_one_when_it_thaws()
    {
        Time = new FakeTimeProvider();
        var a = await NodeAsync("a");
        var running = Time;
        Time = new FakeTimeProvider();
        var b = await NodeAsync("b");
        MeshNode.Introduce(Relation.Own, a, b);
        var link = await a.LinkToAsync(b);

        (Time, Network.Tap) = (running, (_, _, _) => null);
        await PassTimeUntil("the heartbeat gives up", () => link.Closed.IsCancellationRequested);
        Assert.Equal("the peer stopped answering", link.CloseReason);

        Network.Tap = (_, _, message) => message;
        await PassTimeUntil("they are linked again", () => a.Links.Find(b.Id) is not null, 0.5);
    }

    [Fact]
    [Trait("Fault", "19")]
    public async Task A_new_link_replaces_a_half_open_one_without_waiting_for_the_heartbeat()
    {
        var (a, b, old) = await PairAsync();
        Network.Tap = (from, _, message) => from == "b" ? null : message;
        var rebooted = await NodeAsync("rebooted", cloneOf: b);
        rebooted.Get<PeerTable>().Hint(a.Id, a.Url);
        rebooted.Membership.Set(a.Id, Relation.Own);

        await AssertEchoesAsync(await a.LinkToAsync(rebooted));
        Assert.Equal("replaced", old.CloseReason);
    }

    [Fact]
    [Trait("Fault", "20")]
    public async Task Redialling_never_stops_even_when_handshakes_hang()
    {
        Time = new FakeTimeProvider();
        var (a, b) = (await NodeAsync("a"), await NodeAsync("b"));
        var (dials, started) = (0, Time.GetTimestamp());
        Network.CanDial = (from, _) => from == "a" && Interlocked.Increment(ref dials) > 0;
        Network.Tap = (_, _, _) => null;
        MeshNode.Introduce(Relation.Own, a, b);

        await PassTimeUntil("hours have passed in many tries", () => dials > 12 && Time.GetElapsedTime(started) > TimeSpan.FromHours(8), 1200);
        Assert.InRange(a.Get<Redialler>().StatusOf(b.Id)!.NextAttempt.TotalSeconds, 0, 60);
        Assert.Equal(PeerState.Dead, a.Get<PeerTable>().Describe(b.Id).State);

        Network.Tap = (_, _, message) => message;
        await PassTimeUntil("they are linked", () => a.Links.Find(b.Id) is not null);
    }

    [Fact]
    [Trait("Fault", "21")]
    public async Task Exactly_one_link_survives_a_simultaneous_dial()
    {
        var (a, b) = (await NodeAsync("a"), await NodeAsync("b"));
        await Task.WhenAll(Enumerable.Range(0, 6).Select(n => (n % 2 == 0 ? a : b).Get<Connector>().DialAsync(n % 2 == 0 ? b.Url : a.Url, null, CancellationToken.None)));
        var ups = new ConcurrentQueue<Link>();
        a.Links.LinkUp += ups.Enqueue;
        MeshNode.Introduce(Relation.Own, a, b);

        await Wait.Until("the others have closed", () => Network.OpenConnections == 1 && a.Links.Count == 1);
        Assert.Same(Assert.Single(ups), await a.LinkToAsync(b));
        await AssertEchoesAsync(ups.Single());
    }

    [Fact]
    [Trait("Fault", "22")]
    public void Nodes_that_lost_a_peer_together_do_not_return_together()
    {
        var waits = Enumerable.Range(0, 100).Select(seed => new Backoff(TimeSpan.FromSeconds(0.5), TimeSpan.FromSeconds(60), new Random(seed)))
            .Select(backoff => Enumerable.Range(0, 100).Select(_ => backoff.Next().TotalSeconds).ToList()).ToList();
        Assert.All(waits, ofOne => Assert.InRange(ofOne[^1], 30, 60));
        Assert.InRange(waits.CountBy(ofOne => (int)ofOne.Take(10).Sum()).Max(second => second.Value), 1, 8);
    }

    [Fact]
    [Trait("Fault", "22")]
    public async Task Callers_that_never_finish_their_handshake_are_bounded_and_keep_no_member_out()
    {
        var (a, b) = (await NodeAsync("a"), await NodeAsync("b"));
        var idle = new List<IPipe>();
        for (var n = 0; n < 500; n++)
        {
            idle.Add(await Network.DialerOf("idle").DialAsync(b.Url, true, CancellationToken.None));
        }

        Assert.InRange(Network.OpenConnections, 0, 64);
        MeshNode.Introduce(Relation.Own, a, b);
        await AssertEchoesAsync(await a.LinkToAsync(b));
        idle.ForEach(pipe => pipe.Dispose());
    }

    /// <summary>Real timers under a date that the test sets.</summary>
    private sealed class WrongClock : TimeProvider
    {
        public DateTimeOffset Now { get; set; }

        public override DateTimeOffset GetUtcNow() => Now;
    }
}
