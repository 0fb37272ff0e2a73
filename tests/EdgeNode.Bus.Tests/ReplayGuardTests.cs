using EdgeNode.Bus.Http;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Bus.Tests;

public sealed class ReplayGuardTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public async Task No_request_passes_twice_whatever_is_forgotten(int seed)
    {
        var random = new Random(seed);
        var time = new FakeTimeProvider(Product.BuiltAfter.AddDays(1));
        using var store = Store.InMemory();
        using SigningKey one = SigningKey.Generate(), two = SigningKey.Generate();
        ReplayGuard Start() => ReplayGuard.Open(store, new MeshClock(time, () => true), capacity: 16);
        var guard = Start();
        List<SignedRequest> sent = [];
        HashSet<string> passed = [];

        for (var step = 0; step < 1000; step++)
        {
            time.Advance(TimeSpan.FromMilliseconds(random.Next(2000)));
            guard = random.Next(100) == 0 ? Start() : guard;
            var key = random.Next(2) == 0 ? one : two;
            sent.Add(SignedRequest.Create(key, key.Id, time.GetUtcNow().AddSeconds(random.Next(-3, 3)), "experimental.ping", CapabilityVersion.One, []));
            foreach (var request in new[] { sent[^1], sent[Math.Max(0, sent.Count - 1 - random.Next(200))] })
            {
                if (await Record.ExceptionAsync(() => guard.AdmitAsync(request)) is null)
                {
                    Assert.True(passed.Add(request.RequestId), $"A replay passed at step {step}.");
                }
            }
        }

        Assert.InRange(passed.Count, 900, 1000);
    }

    [Fact]
    public async Task A_caller_is_served_again_once_both_wrong_clocks_are_put_back()
    {
        var (right, time) = (Product.BuiltAfter.AddDays(1), new FakeTimeProvider(Product.BuiltAfter.AddYears(5)));
        using var store = Store.InMemory();
        using var key = SigningKey.Generate();
        var guard = ReplayGuard.Open(store, new MeshClock(time, () => true));
        SignedRequest Sign() => SignedRequest.Create(key, key.Id, time.GetUtcNow(), "experimental.ping", CapabilityVersion.One, []);
        await guard.AdmitAsync(Sign());
        time.Advance(TimeSpan.FromHours(1));
        await guard.AdmitAsync(Sign());

        time.AdjustTime(right);
        await Record.ExceptionAsync(() => guard.AdmitAsync(Sign()));
        time.Advance(TimeSpan.FromSeconds(1));
        var request = Sign();
        await guard.AdmitAsync(request);

        await Assert.ThrowsAsync<BusException>(() => guard.AdmitAsync(request));
        await Assert.ThrowsAsync<BusException>(() => ReplayGuard.Open(store, new MeshClock(time, () => true)).AdmitAsync(request));
    }

    [Fact]
    public async Task Guests_with_ever_new_keys_neither_shut_out_a_member_nor_fill_the_store()
    {
        var time = new FakeTimeProvider(Product.BuiltAfter.AddDays(1));
        using var store = Store.InMemory();
        var guard = ReplayGuard.Open(store, new MeshClock(time, () => true));
        async Task CallAsync(bool isMember)
        {
            using var key = SigningKey.Generate();
            await guard.AdmitAsync(SignedRequest.Create(key, key.Id, time.GetUtcNow(), "experimental.ping", CapabilityVersion.One, []), isMember);
        }

        for (var flood = 0; flood < 3; flood++)
        {
            time.Advance(TimeSpan.FromMinutes(5));
            await Assert.ThrowsAsync<BusException>(async () =>
            {
                for (var n = 0; n < 2000; n++)
                {
                    await CallAsync(isMember: false);
                }
            });
            await CallAsync(isMember: true);
        }

        Assert.InRange(store.Read(db => db.Number("SELECT count(*) FROM bus_replay"))!.Value, 1, 2048);
    }

    [Fact]
    public async Task A_node_that_does_not_know_the_date_says_so()
    {
        using var store = Store.InMemory();
        using var key = SigningKey.Generate();
        var guard = ReplayGuard.Open(store, new MeshClock(new FakeTimeProvider(DateTimeOffset.UnixEpoch), () => false));
        var request = SignedRequest.Create(key, key.Id, DateTimeOffset.UnixEpoch, "experimental.ping", CapabilityVersion.One, []);

        Assert.Contains("needs the date", (await Assert.ThrowsAsync<EdgeNodeException>(() => guard.AdmitAsync(request))).Message, StringComparison.Ordinal);
    }
}
