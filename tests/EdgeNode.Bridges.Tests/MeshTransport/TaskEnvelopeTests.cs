using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.MeshTransport;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;

namespace EdgeNode.Bridges.Tests.MeshTransport;

public sealed class TaskEnvelopeTests : IDisposable
{
    private static readonly DateTimeOffset Now = new(2027, 1, 24, 12, 0, 0, TimeSpan.Zero);

    private readonly Identity _gateway = Identity.Generate();
    private readonly Identity _edge = Identity.Generate();
    private readonly Store _store = Store.InMemory();
    private readonly TaskEnvelope _task = new("a1", TaskEnvelope.Request, Now, TimeSpan.FromHours(1), new JsonObject { ["tool_name"] = "water" });

    [Fact]
    public void An_envelope_hides_its_payload_from_all_but_its_recipient()
    {
        var sent = _task.Seal(_gateway, Pin(_edge));
        Assert.DoesNotContain("water", sent.ToJsonString());
        Assert.Equal("water", TaskEnvelope.Open(sent, Pin(_gateway), _edge, Now).Payload.Text("tool_name"));
        using var other = Identity.Generate();
        Assert.Equal(ErrorCodes.NotFound, Assert.Throws<EdgeNodeException>(() => TaskEnvelope.Open(sent, Pin(_gateway), other, Now)).Code);
    }

    [Fact]
    public void No_field_can_be_changed()
    {
        foreach (var (name, _) in _task.Seal(_gateway, Pin(_edge)))
        {
            var sent = _task.Seal(_gateway, Pin(_edge));
            sent[name] = "AAAA";
            Assert.Equal(ErrorCodes.InvalidSignature, Assert.Throws<EdgeNodeException>(() => TaskEnvelope.Open(sent, Pin(_gateway), _edge, Now)).Code);
        }
    }

    [Fact]
    public void The_specifications_placeholder_nonce_is_refused_with_a_reason()
    {
        var sent = _task.Seal(_gateway, Pin(_edge));
        sent.Object("enc")["nonce"] = "AAAAAAAAAAAAAAAAAAAAAA==";
        sent["signature"] = TransportSigning.Sign(sent, _gateway.Signing);
        Assert.Contains("Decryption failed", Assert.Throws<EdgeNodeException>(() => TaskEnvelope.Open(sent, Pin(_gateway), _edge, Now)).Message);
    }

    [Theory]
    [InlineData(3601)]
    [InlineData(-301)]
    public void An_envelope_outside_its_life_is_refused(int age) => Assert.Equal(
        ErrorCodes.Expired,
        Assert.Throws<EdgeNodeException>(() => TaskEnvelope.Open(_task.Seal(_gateway, Pin(_edge)), Pin(_gateway), _edge, Now.AddSeconds(age))).Code);

    [Fact]
    public async Task A_task_that_was_begun_says_so_after_a_restart_and_is_not_taken_again()
    {
        var before = TaskStore.Open(_store, DataKey.None);
        Assert.True(await before.ReceiveAsync("gateway", _task, Now));
        Assert.False(before.NextReceived()!.Started);
        await before.StartAsync(before.NextReceived()!);

        var after = TaskStore.Open(_store, DataKey.None);
        Assert.True(after.NextReceived()!.Started);
        await after.FinishAsync(after.NextReceived()!, null, null);
        Assert.False(await after.ReceiveAsync("gateway", _task, Now));
        Assert.Null(after.NextReceived());
    }

    [Fact]
    public async Task A_job_that_a_crash_cut_short_is_not_run_again()
    {
        await Assert.ThrowsAsync<OperationCanceledException>(() => RunJobAsync(() => throw new OperationCanceledException()));
        Assert.Null(await RunJobAsync(() => Task.FromResult(new JsonObject())));
    }

    [Fact]
    public async Task A_job_that_was_refused_can_be_tried_again()
    {
        await Assert.ThrowsAsync<BusException>(() => RunJobAsync(() => throw BusException.Refusal(ErrorCodes.CapacityExceeded, "busy")));
        Assert.NotNull(await RunJobAsync(() => Task.FromResult(new JsonObject())));
    }

    public void Dispose()
    {
        _gateway.Dispose();
        _edge.Dispose();
        _store.Dispose();
    }

    private static TrustedNode Pin(Identity node) =>
        new(node.Id.ToString(), node.Id, node.Agreement.PublicKey, new ForeignAddress(new Uri("http://node.invalid")), []);

    private Task<JsonObject?> RunJobAsync(Func<Task<JsonObject>> run) =>
        ToolJobs.Open(_store, DataKey.None).RunOnceAsync(new JsonArray("job"), new JsonArray("water"), run);
}
