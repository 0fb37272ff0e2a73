using System.Net;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.HearthNet;
using EdgeNode.Bridges.MeshTransport;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using Microsoft.Extensions.Time.Testing;

#pragma warning disable CS0618

namespace EdgeNode.Bridges.Tests;

/// <summary>What released programs call still works with no further step.</summary>
public sealed class ObsoleteTests
{
    [Fact]
    public async Task Constructors_make_their_tables()
    {
        using var store = Store.InMemory();

        Assert.Equal(1, await new UnverifiedEvents(store).KeepAsync("peer", [new JsonObject { ["n"] = 1 }]));
        Assert.Null(new TaskStore(store, DataKey.None).NextReceived());
        var jobs = new ToolJobs(store, DataKey.None);
        Assert.NotNull(await jobs.RunOnceAsync([], [], () => Task.FromResult(new JsonObject())));
    }

    [Fact]
    public void The_source_limiter_refuses_what_is_over_its_burst()
    {
        var limiter = new SourceLimiter(1, 1, new FakeTimeProvider());
        limiter.Take(IPAddress.Loopback);

        Assert.False(limiter.TryTake(IPAddress.Loopback));
        var refusal = Assert.Throws<EdgeNodeException>(() => limiter.Take(IPAddress.Loopback));
        Assert.Equal(ErrorCodes.RateLimited, refusal.Code);
    }
}
