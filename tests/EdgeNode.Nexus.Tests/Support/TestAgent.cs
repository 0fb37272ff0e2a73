using System.Collections.Concurrent;
using System.Net;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Nexus.Agents;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Rooms;
using EdgeNode.Services.Files;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Nexus.Tests.Support;

/// <summary>A whole Nexus node on loopback, with its store in a real file. It fails its test if it logs an error.</summary>
internal sealed class TestAgent : IAsyncDisposable, ILogger, IExposedCapabilities
{
    private readonly TempFolder _folder = new();
    private readonly ConcurrentQueue<string> _errors = new();
    private readonly NexusParts _parts;
    private NexusNode? _node;

    private TestAgent(string name, TimeProvider time, FileSettings files)
    {
        var store = Store.Open(_folder["store.db"], Health);
        var blocks = BlobStore.Open(store, _folder["files"], files, () => long.MaxValue / 2).Blocks;
        _parts = new(name, SigningKey.Generate(), store, DataKey.None, blocks, this, Health, new MeshClock(time, () => false), time, this);
    }

    public static NexusSettings Defaults { get; } = new() { Listen = [Multiaddr.From(IPAddress.Loopback, 0)], Rooms = ["general"], RateLimit = 0 };

    public NexusNode Node => _node!;

    public HealthBoard Health { get; } = new();

    public NexusParts Parts => _parts;

    public Store Store => _parts.Store;

    public PeerId Id => Node.Host.Id;

    public Multiaddr Address => Node.Host.Addresses[0];

    public Func<JsonNode?, Func<InvokeEvent, ValueTask>?, CancellationToken, Task<JsonNode?>> Echo { get; set; } = (input, _, _) => Task.FromResult(input);

    public IReadOnlyList<string> Names => ["echo"];

    public static async Task<TestAgent> StartAsync(string name, NexusSettings? settings = null, TimeProvider? time = null, FileSettings? files = null)
    {
        var agent = new TestAgent(name, time ?? TimeProvider.System, files ?? new());
        await agent.ResumeAsync(settings ?? Defaults);
        return agent;
    }

    public async Task ResumeAsync(NexusSettings settings)
    {
        _node = NexusNode.Open(settings, _parts);
        await _node.StartAsync();
    }

    public async Task StopAsync()
    {
        await (_node?.DisposeAsync() ?? default);
        _node = null;
    }

    /// <summary>Dials, and waits until a message on <paramref name="topic"/> would go either way.</summary>
    public async Task ConnectAsync(TestAgent other, string topic = "/nexus/room/general")
    {
        await Node.ConnectAsync(other.Address, default);
        await Wait.Until("both are subscribed", () => Reaches(other.Id, topic) && other.Reaches(Id, topic));
    }

    public bool Reaches(PeerId peer, string topic = "/nexus/room/general") => Node.Channel.Gossip.Subscribers(topic).Contains(peer);

    public async Task<ChatMessage> SayAsync(string text, string room = "general", string? replyTo = null) =>
        (await Node.Rooms.SendAsync(Node.Rooms.Get(room), new(text, ReplyTo: replyTo), default)).Message;

    public async Task<List<ChatMessage>> ReadAsync(string room = "general") => await Node.Rooms.Get(room).ReadAsync(int.MaxValue, false, default).ToListAsync();

    public async Task<string[]> TextsAsync(string room = "general") => [.. (await ReadAsync(room)).Select(message => message.Body.Content)];

    public Task HearsAsync(string text, string room = "general") =>
        Wait.Until($"{_parts.Name} hears '{text}'", async () => Node.Rooms.Find(room) is not null && (await TextsAsync(room)).Contains(text));

    public string[] Members(string room = "general") => [.. Node.Presence.MembersOf(Node.Rooms.Get(room)).Select(m => $"{m.Name}:{m.Status}")];

    public Task<JsonNode?> InvokeAsync(PeerId caller, string name, JsonNode? input, Func<InvokeEvent, ValueTask>? progress, CancellationToken cancel) =>
        name == "echo" ? Echo(input, progress, cancel) : throw EdgeNodeException.NotFound("No such capability.");

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        Store.Dispose();
        _folder.Dispose();
        Assert.Empty(_errors);
    }

    IDisposable? ILogger.BeginScope<TState>(TState state) => null;

    bool ILogger.IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Error;

    void ILogger.Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        if (logLevel >= LogLevel.Error)
        {
            _errors.Enqueue($"{formatter(state, exception)}: {exception}");
        }
    }
}
