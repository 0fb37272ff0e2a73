using System.Collections.Concurrent;
using System.Net;
using System.Threading.Channels;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.TestKit;

/// <summary>Hosts joined by pipes in memory, with switches for partitions and frozen peers.</summary>
public sealed class MemoryNetwork
{
    private readonly ConcurrentDictionary<string, Func<IPipe, Task>> _listeners = new();
    private readonly ConcurrentDictionary<Pipe, bool> _pipes = new();

    /// <summary>Asked on each dial, with the two host names. Use <see cref="Cut"/> for the pipes that are already open.</summary>
    public Func<string, string, bool> CanDial { get; set; } = (_, _) => true;

    /// <summary>Sees each message with its sender and receiver. It may change the message, or return null to lose it.</summary>
    public Func<string, string, byte[], byte[]?> Tap { get; set; } = (_, _, message) => message;

    public int OpenConnections => _pipes.Keys.Count(pipe => pipe.IsOpen) / 2;

    public void Listen(string host, Func<IPipe, Task> accept) => _listeners[host] = accept;

    /// <summary>Takes a host off the network, as a power cut does.</summary>
    public void Unplug(string host)
    {
        _listeners.TryRemove(host, out _);
        Cut((a, b) => a == host || b == host);
    }

    public void Cut(Func<string, string, bool> between)
    {
        foreach (var pipe in _pipes.Keys.Where(pipe => between(pipe.From, pipe.To)))
        {
            pipe.Dispose();
        }
    }

    public IDialer DialerOf(string host) => new Dialer(this, host);

    private sealed class Dialer(MemoryNetwork network, string host) : IDialer
    {
        public Task<IPipe> DialAsync(Uri url, bool trusted, CancellationToken cancel)
        {
            if (!network._listeners.TryGetValue(url.Host, out var accept) || !network.CanDial(host, url.Host))
            {
                return Task.FromException<IPipe>(new IOException("Connection refused"));
            }

            var (there, back) = (Channel.CreateUnbounded<byte[]>(), Channel.CreateUnbounded<byte[]>());
            var (near, far) = (new Pipe(network, host, url.Host, there, back), new Pipe(network, url.Host, host, back, there));
            network._pipes[near] = network._pipes[far] = true;
            _ = accept(far);
            return Task.FromResult<IPipe>(near);
        }
    }

    private sealed class Pipe(MemoryNetwork network, string from, string to, Channel<byte[]> outgoing, Channel<byte[]> incoming) : IPipe
    {
        public string From => from;

        public string To => to;

        public bool IsOpen => !incoming.Reader.Completion.IsCompleted;

        public LinkPath Path => LinkPath.Lan;

        public IPAddress? Remote => null;

        public ValueTask SendAsync(ReadOnlyMemory<byte> message, CancellationToken cancel) =>
            network.Tap(from, to, message.ToArray()) is not { } sent || outgoing.Writer.TryWrite(sent)
                ? ValueTask.CompletedTask
                : ValueTask.FromException(new IOException("the connection was lost"));

        public async ValueTask<Memory<byte>> ReceiveAsync(CancellationToken cancel) =>
            await incoming.Reader.WaitToReadAsync(cancel) && incoming.Reader.TryRead(out var message) ? message : throw new IOException("the connection was lost");

        public void Dispose()
        {
            network._pipes.TryRemove(this, out _);
            outgoing.Writer.TryComplete();
            incoming.Writer.TryComplete();
        }
    }
}
