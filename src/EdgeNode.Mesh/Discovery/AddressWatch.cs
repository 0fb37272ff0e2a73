using System.Net.NetworkInformation;
using EdgeNode.Core.Health;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Discovery;

/// <summary>Keeps the node's record in step with its addresses. The node starts with none, if need be, and picks them up as they come.</summary>
public sealed partial class AddressWatch : LoopService, IPart
{
    public const string NoNetwork = "no_network";

    /// <summary>In case the kernel's notice is missed or not to be had.</summary>
    private static readonly TimeSpan Recheck = TimeSpan.FromSeconds(30);

    private readonly Lock _lock = new();
    private readonly Signal _changed = new();
    private readonly LocalNetwork _network;
    private readonly LocalNode _local;
    private readonly Current<MeshSettings> _settings;
    private readonly HealthBoard _health;
    private volatile bool _started;

    internal AddressWatch(
        LocalNetwork network, LocalNode local, Current<MeshSettings> settings, HealthBoard health, TimeProvider time,
        ILogger<AddressWatch> log)
        : base(time, log)
    {
        _network = network;
        _local = local;
        _settings = settings;
        _health = health;
    }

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

    public void Attach()
    {
        _network.PortChanged += FollowListener;
        _settings.OnChange(
            (before, now) => !before.Listen.Address.Equals(now.Listen.Address) || before.PublicUrl != now.PublicUrl,
            FollowListener);
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        _started = true;
        while (true)
        {
            Update();
            if (_network.IsLoopbackOnly)
            {
                await _changed.WaitAsync(stop);
            }
            else
            {
                await WatchInterfacesAsync(stop);
            }
        }
    }

    /// <summary>Returns when the node listens on loopback only.</summary>
    private async Task WatchInterfacesAsync(CancellationToken stop)
    {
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
            while (!_network.IsLoopbackOnly)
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

    /// <summary>Works on the caller's thread, so that the addresses are right when a reload returns.</summary>
    private void FollowListener()
    {
        if (!_started)
        {
            return;
        }

        try
        {
            Update();
        }
        catch (NetworkInformationException)
        {
            // The loop tries again, and reports it.
        }

        _changed.Set();
    }

    private void Update()
    {
        lock (_lock)
        {
            _network.Refresh();
            _local.SetUrls([.. UrlsOn(overlay: false).Take(4), .. OutsideUrls(), .. UrlsOn(overlay: true).Take(2)]);
            if (_network.Addresses.Count > 0)
            {
                _health.Clear(NoNetwork);
                return;
            }

            _health.Set(
                NoNetwork, Severity.Warning, "The node has no network address.",
                "Check the cable or the Wi-Fi settings; it joins in by itself.");
        }
    }

    private IEnumerable<Uri> UrlsOn(bool overlay) => _network.Addresses
        .Where(local => local.Overlay == overlay)
        .Select(local => NodeUrl.Of(local.Address, _network.Port));

    private List<Uri> OutsideUrls()
    {
        List<Uri> urls = _settings.Value.PublicUrl is { } configured ? [configured] : [];
        if (!_network.IsLoopbackOnly && PublicAddress is { } seen)
        {
            urls.Add(NodeUrl.Of(seen, _network.Port));
        }

        return urls;
    }
}
