using System.Net;
using System.Net.Sockets;
using EdgeNode.Core.Health;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Nat;

/// <summary>Learns the IPv4 address in front of the NAT, from members outside it and from STUN. It leads to the node if its port is forwarded.</summary>
public sealed partial class PublicAddressFinder : LoopService, IPart
{
    public const string StunSilent = "stun_unreachable";

    /// <summary>One witness is believed for this long, so that two who disagree do not keep changing the node's record.</summary>
    private static readonly TimeSpan Term = TimeSpan.FromMinutes(10);

    private readonly Signal _moved = new();
    private readonly AddressWatch _watch;
    private readonly LocalNetwork _network;
    private readonly LinkUpkeep _upkeep;
    private readonly Current<MeshSettings> _settings;
    private readonly HealthBoard _health;

    /// <summary>A member's id, or a STUN server's name.</summary>
    private object? _witness;
    private long _witnessedAt;

    internal PublicAddressFinder(
        AddressWatch watch, LocalNetwork network, LinkUpkeep upkeep, Current<MeshSettings> settings, HealthBoard health,
        TimeProvider time, ILogger<PublicAddressFinder> log)
        : base(time, log)
    {
        _watch = watch;
        _network = network;
        _upkeep = upkeep;
        _settings = settings;
        _health = health;
    }

    public void Attach()
    {
        _network.Changed += _moved.Set;
        _upkeep.SeenFrom += (link, address) => Hear(link.Peer, address);
        _settings.OnChange((before, now) => !before.Stun.SequenceEqual(now.Stun), _moved.Set);
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            var servers = _settings.Value.Stun;
            ForgetServersOtherThan(servers);
            if (servers.Count == 0)
            {
                _health.Clear(StunSilent);
                await _moved.WaitAsync(stop);
                continue;
            }

            var answered = await AskAsync(servers, stop);
            if (answered)
            {
                _health.Clear(StunSilent);
            }
            else
            {
                _health.Set(StunSilent, Severity.Info, "No STUN server answers.", "Check [mesh] stun. Members can still be reached through a relay.");
            }

            await _moved.WaitAsync(answered ? Term / 2 : Term / 20, Time, stop);
        }
    }

    private async Task<bool> AskAsync(IReadOnlyList<string> servers, CancellationToken stop)
    {
        foreach (var server in servers)
        {
            try
            {
                if (await Stun.AskAsync(server, Time, stop) is { } address)
                {
                    Hear(server, address);
                    return true;
                }
            }
            catch (Exception e) when (e is SocketException or ArgumentException or NotSupportedException)
            {
                Log.LogDebug("STUN server {Server}: {Reason}", server, e.Message);
            }
        }

        return false;
    }

    private void ForgetServersOtherThan(IReadOnlyList<string> servers)
    {
        lock (_moved)
        {
            if (_witness is string server && !servers.Contains(server))
            {
                _witness = null;
                _watch.PublicAddress = null;
            }
        }
    }

    private void Hear(object witness, IPAddress address)
    {
        var isPublic = address.AddressFamily == AddressFamily.InterNetwork
            && !DialPolicy.IsPrivate(address)
            && DialPolicy.Allows(address, namedFromThisMachine: false);
        lock (_moved)
        {
            var isBelieved = _witness is null || _witness.Equals(witness) || Time.GetElapsedTime(_witnessedAt) > Term;
            if (isPublic && isBelieved)
            {
                _witness = witness;
                _witnessedAt = Time.GetTimestamp();
                _watch.PublicAddress = address;
            }
        }
    }
}
