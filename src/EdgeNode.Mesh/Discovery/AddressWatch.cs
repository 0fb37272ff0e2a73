using System.Net.NetworkInformation;
using EdgeNode.Core.Health;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Discovery;

/// <summary>Keeps the node's record in step with its addresses. The node starts with none, if need be, and picks them up as they come.</summary>
public sealed class AddressWatch(LocalNetwork network, LocalNode local, MeshSettings settings, HealthBoard health, TimeProvider time, ILogger<AddressWatch> log)
    : LoopService(time, log)
{
    public const string NoNetwork = "no_network";

    /// <summary>In case the kernel's notice is missed or not to be had.</summary>
    private static readonly TimeSpan Recheck = TimeSpan.FromSeconds(30);

    private readonly Signal _changed = new();

    /// <summary>The address that the internet sees, as peers or STUN report it.</summary>
    public System.Net.IPAddress? PublicAddress
    {
        get;
        internal set
        {
            if (!Equals(field, value))
            {
                field = value;
                _changed.Set();
            }
        }
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        Update();
        if (network.IsLoopbackOnly)
        {
            return;
        }

        void OnChanged(object? sender, EventArgs e) => _changed.Set();
        try
        {
            NetworkChange.NetworkAddressChanged += OnChanged;
        }
        catch (NetworkInformationException e)
        {
            Log.LogWarning("Address changes are noticed only every 30 s: {Reason}", e.Message);
        }

        try
        {
            while (true)
            {
                await _changed.WaitAsync(Recheck, Time, stop);
                Update();
            }
        }
        finally
        {
            NetworkChange.NetworkAddressChanged -= OnChanged;
        }
    }

    private void Update()
    {
        network.Refresh();
        Uri?[] outside = [settings.PublicUrl, PublicAddress is { } seen ? NodeUrl.Of(seen, network.Port) : null];
        IEnumerable<Uri> Urls(bool overlay) => network.Addresses.Where(a => a.Overlay == overlay).Take(overlay ? 2 : 4).Select(a => NodeUrl.Of(a.Address, network.Port));
        local.SetUrls([.. Urls(overlay: false), .. outside.OfType<Uri>(), .. Urls(overlay: true)]);
        if (network.Addresses.Count == 0)
        {
            health.Set(NoNetwork, Severity.Warning, "The node has no network address.", "Check the cable or the Wi-Fi settings; it joins in by itself.");
        }
        else
        {
            health.Clear(NoNetwork);
        }
    }
}
