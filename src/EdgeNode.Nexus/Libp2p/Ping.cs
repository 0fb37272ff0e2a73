using System.Security.Cryptography;

namespace EdgeNode.Nexus.Libp2p;

/// <summary>The ping protocol: 32 bytes are echoed, as often as the caller likes.</summary>
public static class Ping
{
    public const string Protocol = "/ipfs/ping/1.0.0";

    private const int Size = 32;

    public static void Serve(PeerHost host) => host.Streams.Handle(Protocol, TimeSpan.FromMinutes(10), async (stream, cancel) =>
    {
        for (var bytes = new byte[Size]; await stream.TryFillAsync(bytes, cancel);)
        {
            await stream.WriteAsync(bytes, cancel);
        }
    });

    public static async Task<TimeSpan> MeasureAsync(PeerStream stream, TimeProvider time, CancellationToken cancel)
    {
        var (sent, echo, started) = (RandomNumberGenerator.GetBytes(Size), new byte[Size], time.GetTimestamp());
        await stream.WriteAsync(sent, cancel);
        await stream.FillAsync(echo, cancel);
        var elapsed = time.GetElapsedTime(started);
        await stream.FinishAsync(cancel);
        return echo.AsSpan().SequenceEqual(sent) ? elapsed : throw new InvalidDataException("The peer echoed other bytes than were sent.");
    }
}
