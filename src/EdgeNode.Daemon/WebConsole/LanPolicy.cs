using System.Net;
using EdgeNode.Community.Pairing;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Discovery;

namespace EdgeNode.Daemon.WebConsole;

/// <summary>Whether the console is to be served on the LAN now, and at which address browsers find it.</summary>
internal sealed class LanPolicy(
    ConsoleSettings settings,
    LocalNetwork network,
    Sessions sessions,
    SignIn signIn,
    PairingWindow window,
    IMembership membership)
{
    public bool IsWanted => settings.Lan switch
    {
        LanMode.Auto => HasLan && (signIn.IsClaimable || sessions.Claimed),
        LanMode.On => true,
        _ => false,
    };

    public IPAddress? Address
    {
        get
        {
            var chosen = settings.LanEndpoint.Address;
            if (!chosen.Equals(IPAddress.Any) && !chosen.Equals(IPAddress.IPv6Any))
            {
                return chosen;
            }

            return network.Addresses is [var best, ..] ? best.Address : null;
        }
    }

    private bool HasLan => settings.LanListen is not null || !network.IsLoopbackOnly;

    /// <param name="changed">Runs whenever <see cref="IsWanted"/> may have changed.</param>
    public void Subscribe(Action changed)
    {
        window.Changed += changed;
        membership.Changed += changed;
        signIn.Changed += changed;
        network.Changed += changed;
    }

    public void Unsubscribe(Action changed)
    {
        window.Changed -= changed;
        membership.Changed -= changed;
        signIn.Changed -= changed;
        network.Changed -= changed;
    }
}
