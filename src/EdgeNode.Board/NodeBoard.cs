using EdgeNode.Board.Display;
using EdgeNode.Board.Panel;
using EdgeNode.Board.Pins;
using EdgeNode.Board.Sensors;
using EdgeNode.Board.Virtual;
using EdgeNode.Core;
using EdgeNode.Core.Health;

namespace EdgeNode.Board;

/// <summary>What a person at the board would see. <paramref name="Led"/> names the pattern, or is "none".</summary>
/// <param name="Rhythm">Milliseconds on, off, on and so on, over and over. Empty for a steady light.</param>
public sealed record BoardState(string Led, bool Lit, IReadOnlyList<int> Rhythm, Screen? Screen, bool ButtonArmed, TimeSpan? ButtonHeldFor);

/// <summary>The node's hardware. It knows nothing of the mesh: it is told what to show, and says when the button was used.</summary>
public sealed class NodeBoard : IDisposable
{
    private const string UnknownCode = "board_unknown";

    private readonly Lock _gate = new();
    private readonly TimeProvider _time;
    private readonly long _started;
    private readonly FrontPanel _panel;
    private readonly BoardLoop _loop;
    private volatile BoardView _view = new();
    private long _identifyUntilTicks;

    public NodeBoard(BoardPlan plan, StateFolder state, HealthBoard health, TimeProvider time)
        : this(plan, plan.IsVirtual ? new VirtualHardware(time) : new KernelHardware("/", state.Path), health, time)
    {
    }

    internal NodeBoard(BoardPlan plan, IHardware hardware, HealthBoard health, TimeProvider time)
    {
        (Plan, _time, _started) = (plan, time, time.GetTimestamp());
        _loop = new BoardLoop(Step);
        _panel = new FrontPanel(plan, hardware, health);
        Pins = new PinBank(plan.Pins, hardware, health, () => Now, _loop.Wake);
        Sensors = new SensorSet(plan.Sensors, hardware);
        Finger = hardware is VirtualHardware { Chip: var chip } && plan.Button is { } button ? new VirtualFinger(this, chip, button) : null;
        if (plan is { IsBare: true, Profile: Profiles.BoardProfile.Generic })
        {
            health.Set(
                UnknownCode,
                Severity.Info,
                "This machine is no known board, so the node uses no GPIO: it has no LED or button.",
                "If it has them, name their lines in [led] and [button]. If not, board = \"none\" hides this note.");
        }
    }

    /// <summary>A short press. Like <see cref="Held"/>, it is raised on the board's thread, which waits for the handler.</summary>
    public event Action? Pressed;

    /// <summary>The button was held for ten seconds while the view allowed a reset.</summary>
    public event Action? Held;

    public BoardPlan Plan { get; }

    public PinBank Pins { get; }

    public SensorSet Sensors { get; }

    /// <summary>Presses the button, on the virtual board only.</summary>
    public VirtualFinger? Finger { get; }

    public BoardState State
    {
        get
        {
            lock (_gate)
            {
                var led = Plan.HasLed ? _panel.Led.Pattern : null;
                return new BoardState(
                    led?.Name ?? "none", led is not null && _panel.Led.IsLit, led?.Steps ?? [], _panel.Screen, _panel.Button.IsArmed, _panel.Button.HeldFor);
            }
        }
    }

    private TimeSpan Now => _time.GetElapsedTime(_started);

    /// <summary>Takes the pins' lines, with the outputs in their safe state.</summary>
    public void OpenPins() => Pins.Step();

    /// <summary>Opens the pins before it returns. A bare board gets no thread.</summary>
    public void Start()
    {
        if (!Plan.IsBare)
        {
            OpenPins();
            _loop.Start();
        }
    }

    public void Show(BoardView view)
    {
        if (view != _view)
        {
            _view = view;
            _loop.Wake();
        }
    }

    /// <summary>Flickers the LED and says so on the display, to tell this board from its like.</summary>
    public void Identify(TimeSpan duration)
    {
        if (!Plan.HasLed && State.Screen is null)
        {
            throw EdgeNodeException.NotFound("This node has no LED or display to identify itself with. Name one in [led] of its settings.");
        }

        Volatile.Write(ref _identifyUntilTicks, (Now + duration).Ticks);
        _loop.Wake();
    }

    /// <summary>Completes when the hardware shows everything that it was told before this call.</summary>
    public Task SettleAsync() => _loop.RunOnceAsync();

    /// <summary>Switches the LED and the display off, and leaves every output in its safe state.</summary>
    public void Dispose()
    {
        _loop.Dispose();
        Pins.Close();
        lock (_gate)
        {
            _panel.Dispose();
        }
    }

    /// <summary>Does what is due, and returns how long nothing else will be.</summary>
    internal TimeSpan Step()
    {
        var pinsDue = Pins.Step();
        Gesture gesture;
        lock (_gate)
        {
            gesture = _panel.Listen(Now);
        }

        if (gesture == Gesture.Press)
        {
            Pressed?.Invoke();
        }
        else if (gesture == Gesture.Hold && _view.CanReset)
        {
            Held?.Invoke();
        }

        lock (_gate)
        {
            _panel.Show(_view, TimeSpan.FromTicks(Volatile.Read(ref _identifyUntilTicks)), Now);
            return Earliest.Of(pinsDue, _panel.Due) - Now;
        }
    }
}
