using System.Security.Cryptography;
using EdgeNode.Core.Flow;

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

    public static async Task<TimeSpan> MeasureAsync(Connection connection, CancellationToken cancel)
    {
        var time = connection.Session.Time;
        using var deadline = new Deadline(Connection.NegotiationLimit, time, cancel);
        using var stream = await connection.OpenAsync([Protocol], deadline.Token);
        var (sent, echo, started) = (RandomNumberGenerator.GetBytes(Size), new byte[Size], time.GetTimestamp());
        await stream.WriteAsync(sent, deadline.Token);
        await stream.FillAsync(echo, deadline.Token);
        var elapsed = time.GetElapsedTime(started);
        await stream.FinishAsync(deadline.Token);
        return echo.AsSpan().SequenceEqual(sent) ? elapsed : throw new InvalidDataException("The peer echoed other bytes than were sent.");
    }
}
