using System.Net;
using System.Net.Sockets;
using EdgeNode.Core.Health;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Nat;

/// <summary>Learns the IPv4 address in front of the NAT, from members outside it and from STUN. It leads to the node if its port is forwarded.</summary>
public sealed class PublicAddressFinder : LoopService
{
    public const string StunSilent = "stun_unreachable";

    /// <summary>One witness is believed for this long, so that two who disagree do not keep changing the node's record.</summary>
    private static readonly TimeSpan Term = TimeSpan.FromMinutes(10);

    private readonly Signal _moved = new();
    private readonly AddressWatch _watch;
    private readonly MeshSettings _settings;
    private readonly HealthBoard _health;
    private (object Name, long Since)? _witness;

    public PublicAddressFinder(
        AddressWatch watch, LocalNetwork network, LinkUpkeep upkeep, MeshSettings settings, HealthBoard health, TimeProvider time, ILogger<PublicAddressFinder> log)
        : base(time, log)
    {
        (_watch, _settings, _health) = (watch, settings, health);
        network.Changed += _moved.Set;
        upkeep.SeenFrom += (link, address) => Hear(link.Peer, address);
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        while (_settings.Stun.Count > 0)
        {
            var answered = await AskAsync(stop);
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

    private async Task<bool> AskAsync(CancellationToken stop)
    {
        foreach (var server in _settings.Stun)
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

    private void Hear(object witness, IPAddress address)
    {
        lock (_moved)
        {
            if (address.AddressFamily == AddressFamily.InterNetwork && !DialPolicy.IsPrivate(address) && DialPolicy.Allows(address, namedFromThisMachine: false)
                && (_witness is not { } last || last.Name.Equals(witness) || Time.GetElapsedTime(last.Since) > Term))
            {
                (_witness, _watch.PublicAddress) = ((witness, Time.GetTimestamp()), address);
            }
        }
    }
}
