using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using EdgeNode.Core.Flow;
using EdgeNode.Nexus.Libp2p;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Nexus.Discovery;

/// <summary>Finds libp2p peers on the LAN, on the interfaces that <paramref name="listen"/> covers. Each interface is told its own addresses.</summary>
public sealed class Mdns(PeerHost host, PeerKeeper keeper, IReadOnlyList<Multiaddr> listen)
{
    private const int MaxScanned = 256;

    private static readonly TimeSpan Retry = TimeSpan.FromMinutes(1);

    private readonly string _instance = Guid.NewGuid().ToString("N");
    private readonly KeyedRateLimiter<int> _answers = new(TimeSpan.FromSeconds(1), 2, host.Time);

    /// <summary>Asks once, and gives one address of each peer that is heard in that time. It needs no agent, and dials nobody.</summary>
    public static async Task<IReadOnlyList<Multiaddr>> ScanAsync(IPAddress listen, TimeSpan duration, TimeProvider time, CancellationToken cancel)
    {
        List<Multiaddr> found = [];
        using var deadline = new Deadline(duration, time, cancel);
        try
        {
            using var socket = new MdnsSocket([Multiaddr.From(listen, 0)]);
            socket.Ask();
            while (found.Count < MaxScanned)
            {
                var (_, packet) = await socket.ReceiveAsync(deadline.Token);
                found = [.. found.UnionBy(packet.Addresses, address => address.Peer)];
            }
        }
        catch (Exception error) when (error is SocketException || (error is OperationCanceledException && deadline.Passed))
        {
            // The time is up, or the port cannot be shared and nobody can be heard.
        }

        return found;
    }

    /// <summary>Begins again after any failure of the network, and warns of the first.</summary>
    public async Task RunAsync(CancellationToken stop)
    {
        for (var level = LogLevel.Warning; ; level = LogLevel.Debug)
        {
            try
            {
                await ServeAsync(stop);
            }
            catch (Exception error) when (error is SocketException or NetworkInformationException or IOException)
            {
                host.Log.Log(level, "Nexus agents cannot be found by mDNS for now: {Reason}. Name them in [nexus] peers.", Failure.Describe(error));
            }

            await Task.Delay(Retry, host.Time, stop);
        }
    }

    /// <summary>Ends as the first of its two loops does, once both have let go of the socket.</summary>
    private async Task ServeAsync(CancellationToken stop)
    {
        using var running = CancellationTokenSource.CreateLinkedTokenSource(stop);
        using var socket = new MdnsSocket(listen);
        Task[] loops = [AskAsync(socket, running.Token), ListenAsync(socket, running.Token)];
        var first = await Task.WhenAny(loops);
        await running.CancelAsync();
        await Task.WhenAll(loops).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await first;
    }

    private async Task AskAsync(MdnsSocket socket, CancellationToken stop)
    {
        for (var backoff = new Backoff(TimeSpan.FromSeconds(2), TimeSpan.FromMinutes(1), Random.Shared); ;)
        {
            if (socket.Ask())
            {
                backoff.Reset();
            }

            await Task.Delay(backoff.Next(), host.Time, stop);
        }
    }

    private async Task ListenAsync(MdnsSocket socket, CancellationToken stop)
    {
        while (true)
        {
            var (face, packet) = await socket.ReceiveAsync(stop);
            foreach (var address in packet.Addresses)
            {
                keeper.Add(address, PeerSource.Mdns);
            }

            if (packet.AsksForPeers && _answers.TryTake(face.Index) && host.Addresses.Where(a => face.Address.Equals(a.Address)).ToList() is [_, ..] own)
            {
                socket.Send(face, MdnsPacket.Answer(_instance, own));
            }
        }
    }
}
