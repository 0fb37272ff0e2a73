using System.Net;
using System.Net.Sockets;
using EdgeNode.Core.Health;

namespace EdgeNode.Mesh.Discovery;

public delegate void DatagramHandler(ReadOnlyMemory<byte> datagram, IPEndPoint source);

/// <summary>Broadcasts this node's beacon on each real interface, and listens for the others.</summary>
public sealed partial class Beacons : LoopService, IPart
{
    public const string PortUnavailable = "beacon_port_unavailable";

    internal static readonly TimeSpan Interval = TimeSpan.FromSeconds(30);
    internal static readonly IPAddress LoopbackBroadcast = new([127, 255, 255, 255]);

    private readonly Signal _rebind = new();
    private readonly Current<MeshSettings> _settings;
    private readonly BeaconSender _sender;
    private readonly BeaconReceiver _receiver;
    private readonly HealthBoard _health;

    internal Beacons(
        Current<MeshSettings> settings, BeaconSender sender, BeaconReceiver receiver, HealthBoard health,
        TimeProvider time, ILogger<Beacons> log)
        : base(time, log)
    {
        _settings = settings;
        _sender = sender;
        _receiver = receiver;
        _health = health;
    }

    /// <summary>
    /// Each datagram that is not an EdgeNode's beacon, unverified and within the strangers' rate. For the HART bridge.
    /// </summary>
    public event DatagramHandler? Foreign
    {
        add => _receiver.Foreign += value;
        remove => _receiver.Foreign -= value;
    }

    /// <summary>Names the network to HART nodes. The HART bridge replaces it with theirs; EdgeNodes ignore it.</summary>
    public string GuardrailHash
    {
        get => _sender.GuardrailHash;
        set => _sender.GuardrailHash = value;
    }

    public void Attach() =>
        _settings.OnChange((before, now) => !EndPointOf(before).Equals(EndPointOf(now)), _rebind.Set);

    protected override async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            var endPoint = EndPointOf(_settings.Value);
            if (endPoint.Port == 0)
            {
                await _rebind.WaitAsync(stop);
                continue;
            }

            await RunUntilOneEndsAsync(ending => ServeAsync(endPoint, ending), _rebind.WaitAsync, stop);
            _health.Clear(PortUnavailable);
        }
    }

    private static IPEndPoint EndPointOf(MeshSettings settings) =>
        new(IPAddress.IsLoopback(settings.Listen.Address) ? LoopbackBroadcast : IPAddress.Any, settings.BeaconPort);

    /// <summary>Cancels the other and waits for it, and then ends as the first did.</summary>
    private static async Task RunUntilOneEndsAsync(
        Func<CancellationToken, Task> one, Func<CancellationToken, Task> other, CancellationToken stop)
    {
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(stop);
        Task[] both = [one(ending.Token), other(ending.Token)];
        var first = await Task.WhenAny(both);
        ending.Cancel();
        await Task.WhenAll(both).ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        await first;
    }

    private async Task ServeAsync(IPEndPoint endPoint, CancellationToken stop)
    {
        using var socket = await BindAsync(endPoint, stop);
        await RunUntilOneEndsAsync(
            ending => _receiver.RunAsync(socket, BackgroundTasks, ending),
            ending => _sender.RunAsync(socket, endPoint.Port, ending),
            stop);
    }

    private async Task<Socket> BindAsync(IPEndPoint endPoint, CancellationToken stop)
    {
        while (true)
        {
            var socket = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
            try
            {
                socket.EnableBroadcast = true;
                socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReuseAddress, true);
                socket.Bind(endPoint);
                _health.Clear(PortUnavailable);
                return socket;
            }
            catch (SocketException e)
            {
                socket.Dispose();
                _health.Set(
                    PortUnavailable, Severity.Warning, $"Beacons are off: UDP port {endPoint.Port}: {e.Message}.",
                    "Stop the program that has the port, or set [mesh] seeds.");
            }

            await Task.Delay(Interval, Time, stop);
        }
    }
}
