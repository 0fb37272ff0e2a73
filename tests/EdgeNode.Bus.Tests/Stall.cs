using System.Net;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Bus.Tests;

/// <summary>Keeps what a node is sent in its buffers, as when it is frozen. As its clock, it also says for how long.</summary>
internal sealed class Stall : TimeProvider
{
    private volatile TaskCompletionSource? _ended;
    private long _skipped;
    private int _held;

    public bool HoldsSomething => Volatile.Read(ref _held) > 0;

    public void Begin() => _ended = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <param name="skipping">Is added to the time that has really passed.</param>
    public void End(TimeSpan skipping = default)
    {
        Interlocked.Add(ref _skipped, (long)(skipping.TotalSeconds * TimestampFrequency));
        _ended?.TrySetResult();
    }

    public override long GetTimestamp() => base.GetTimestamp() + Interlocked.Read(ref _skipped);

    public IPipe Around(IPipe pipe) => new Pipe(this, pipe);

    public IDialer Around(IDialer dialer) => new Dialer(this, dialer);

    private sealed class Dialer(Stall stall, IDialer inner) : IDialer
    {
        public async Task<IPipe> DialAsync(Uri url, bool trusted, CancellationToken cancel) =>
            stall.Around(await inner.DialAsync(url, trusted, cancel));
    }

    private sealed class Pipe(Stall stall, IPipe inner) : IPipe
    {
        public LinkPath Path => inner.Path;

        public IPAddress? Remote => inner.Remote;

        public ValueTask SendAsync(ReadOnlyMemory<byte> message, CancellationToken cancel) => inner.SendAsync(message, cancel);

        public async ValueTask<Memory<byte>> ReceiveAsync(CancellationToken cancel)
        {
            var message = await inner.ReceiveAsync(cancel);
            if (stall._ended is { Task.IsCompleted: false } ended)
            {
                Interlocked.Increment(ref stall._held);
                await ended.Task;
            }

            return message;
        }

        public void Dispose() => inner.Dispose();
    }
}
