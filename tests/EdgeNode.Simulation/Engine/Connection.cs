using System.Net;
using System.Threading.Channels;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Simulation.Engine;

/// <summary>One end of a connection. Messages may overtake each other on the <see cref="Network"/>, and are put back in order here.</summary>
internal sealed class Connection(Network network, Host host, Life life) : IPipe
{
    private readonly Channel<byte[]> _received = Channel.CreateUnbounded<byte[]>();

    /// <summary>Null stands for the end of the stream.</summary>
    private readonly Dictionary<long, byte[]?> _early = [];
    private long _sent;
    private long _expected;
    private bool _broken;

    public Connection Other { get; set; } = null!;

    public LinkPath Path => LinkPath.Lan;

    public IPAddress? Remote => null;

    private Host Host => host;

    public ValueTask SendAsync(ReadOnlyMemory<byte> message, CancellationToken cancel)
    {
        host.Sending?.Invoke(message.Length);
        if (_broken || life.IsKilled)
        {
            return ValueTask.FromException(Lost());
        }

        network.Count(host, message.Length);
        Send(message.ToArray());
        return ValueTask.CompletedTask;
    }

    public async ValueTask<Memory<byte>> ReceiveAsync(CancellationToken cancel) =>
        await _received.Reader.WaitToReadAsync(cancel) && _received.Reader.TryRead(out var message) ? message : throw Lost();

    public void Dispose()
    {
        if (!_broken && !life.IsKilled)
        {
            Send(null);
            Break();
        }
    }

    private static IOException Lost() => new("the connection was lost");

    private void Send(byte[]? message)
    {
        var number = _sent++;
        network.Transmit(host, Other.Host, () => Other.Arrive(number, message), Break);
    }

    private void Arrive(long number, byte[]? message)
    {
        if (life.IsKilled)
        {
            Other.Break();
            return;
        }

        for (_early[number] = message; _early.Remove(_expected, out var next); _expected++)
        {
            if (next is null)
            {
                Break();
            }
            else
            {
                _received.Writer.TryWrite(next);
            }
        }
    }

    private void Break()
    {
        _broken = true;
        _received.Writer.TryComplete();
    }
}
