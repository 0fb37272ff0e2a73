using System.Collections.Concurrent;
using System.Net;
using System.Net.WebSockets;
using System.Text.Json.Nodes;
using System.Threading.Channels;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bridges.Hart.PeerLink;

/// <summary>One PeerLink 1 connection, after its greetings.</summary>
public sealed class HartLink(WebSocket socket, HartGreeting greeting, IPAddress source, bool dialled, HartTraffic traffic, TimeProvider time)
    : IDisposable
{
    private const int QueuedFrames = 32;

    /// <summary>HART closes a link that carried no frame for 300 s, and does not count WebSocket pings.</summary>
    private static readonly TimeSpan KeepAlive = TimeSpan.FromSeconds(90);
    private static readonly TimeSpan SendPatience = TimeSpan.FromSeconds(30);

    private readonly HartCipher _cipher = new(greeting.SessionKey);
    private readonly Channel<byte[]> _outgoing = Channel.CreateBounded<byte[]>(QueuedFrames);
    private readonly ConcurrentDictionary<string, TaskCompletionSource<JsonNode?>> _requests = new();
    private readonly TokenBucket _incoming = new(100, 200, time);

    public NodeId Peer => greeting.Peer;

    public IPAddress Source => source;

    public bool Dialled => dialled;

    /// <summary>A frame has arrived, so the greeting was no replay: its sender holds the session key.</summary>
    public bool Proven { get; private set; }

    /// <returns>False when the frame is too large, the peer is not keeping up, or the link has closed.</returns>
    public bool TrySend(HartFrame frame)
    {
        var plaintext = frame.Encode();
        if (plaintext.Length > Limits.LinkFrameBytes - HartCipher.Overhead || !_outgoing.Writer.TryWrite(plaintext))
        {
            return false;
        }

        traffic.Count(frame.Channel, sent: true, plaintext.Length);
        return true;
    }

    /// <returns>The reply, or null when none came in time.</returns>
    public async Task<JsonNode?> AskAsync(string channel, JsonNode data, TimeSpan patience, CancellationToken stop)
    {
        var frame = HartFrame.Create(channel, data);
        var reply = _requests[frame.Id] = new TaskCompletionSource<JsonNode?>(TaskCreationOptions.RunContinuationsAsynchronously);
        try
        {
            return TrySend(frame) ? await reply.Task.WaitAsync(patience, time, stop) : null;
        }
        catch (TimeoutException)
        {
            return null;
        }
        finally
        {
            _requests.TryRemove(frame.Id, out _);
        }
    }

    /// <summary>Carries frames until either side closes. The handler's token ends with the link.</summary>
    public async Task RunAsync(Action<HartLink, HartFrame, CancellationToken> handle, CancellationToken stop)
    {
        using var open = CancellationTokenSource.CreateLinkedTokenSource(stop);
        using var keepAlive = time.CreateTimer(_ => SendControl("heartbeat"), null, TimeSpan.Zero, KeepAlive);
        Task[] loops = [ReceiveAsync(handle, open.Token), SendAsync(open.Token)];
        var ended = await Task.WhenAny(loops);
        _outgoing.Writer.TryComplete();
        await open.CancelAsync();
        await Task.WhenAll(loops).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await ended;
    }

    /// <summary>Says goodbye, and ends <see cref="RunAsync"/> once that is sent.</summary>
    public void Close()
    {
        SendControl("bye");
        _outgoing.Writer.TryComplete();
    }

    public void Dispose() => _cipher.Dispose();

    private void SendControl(string type) => TrySend(HartFrame.Create(HartFrame.Control, new JsonObject { ["type"] = type }));

    private async Task SendAsync(CancellationToken stop)
    {
        await foreach (var plaintext in _outgoing.Reader.ReadAllAsync(stop))
        {
            using var deadline = new Deadline(SendPatience, time, stop);
            await socket.SendAsync(_cipher.Seal(plaintext), WebSocketMessageType.Binary, endOfMessage: true, deadline.Token);
        }
    }

    private async Task ReceiveAsync(Action<HartLink, HartFrame, CancellationToken> handle, CancellationToken stop)
    {
        while (await socket.ReceiveMessageAsync(Limits.LinkFrameBytes, stop) is { } message)
        {
            // Closing would leave a stock node spinning, so a bad frame is dropped and the link stays.
            if (!_incoming.TryTake() || _cipher.Open(message) is not { } plaintext || HartFrame.Parse(plaintext) is not { } frame)
            {
                continue;
            }

            Proven = true;
            traffic.Count(frame.Channel, sent: false, plaintext.Length);
            if (frame.Answers is null)
            {
                handle(this, frame, stop);
            }
            else if (_requests.TryGetValue(frame.Answers, out var request))
            {
                request.TrySetResult(frame.Data);
            }
        }
    }
}
