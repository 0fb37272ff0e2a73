using EdgeNode.Board.Display;
using EdgeNode.Board.Gpio;
using EdgeNode.Core.Health;

namespace EdgeNode.Board.Panel;

/// <summary>The LED, the button and the display, and how each answers the others. Not thread-safe.</summary>
internal sealed class FrontPanel : IDisposable
{
    private const string StuckCode = "button_stuck";

    private static readonly BoardPlan Nothing = new(BoardPlan.None, string.Empty);

    private readonly HealthBoard _health;
    private BoardPlan _plan = Nothing;
    private IHardware _hardware;
    private Part<ISwitch>? _headerLed;
    private Part<ISwitch>? _onboardLed;
    private Part<GpioLine>? _contact;
    private Part<IDisplay>? _display;
    private (BoardView View, int? Countdown, bool Identifying)? _shown;
    private LedPattern _pattern = LedPattern.Unpaired;
    private int? _countdown;

    public FrontPanel(BoardPlan plan, IHardware hardware, HealthBoard health)
    {
        _health = health;
        _hardware = hardware;
        Apply(plan, hardware);
    }

    public StatusLed Led { get; } = new();

    public Button Button { get; private set; } = new();

    /// <summary>What the display shows, or null without one.</summary>
    public Screen? Screen { get; private set; }

    /// <summary>When <see cref="Show"/> and <see cref="Listen"/> want to be called again.</summary>
    public TimeSpan Due { get; private set; }

    /// <summary>Lets go of the parts that the plan changes. The next step opens their successors.</summary>
    public void Apply(BoardPlan plan, IHardware hardware)
    {
        if (hardware != _hardware)
        {
            Apply(Nothing, _hardware);
            _hardware = hardware;
        }

        if (plan.Led != _plan.Led)
        {
            _headerLed?.Dispose();
            _headerLed = plan.Led is { } line ? HeaderLed(line) : null;
        }

        if (!plan.OnboardLeds.SequenceEqual(_plan.OnboardLeds))
        {
            _onboardLed?.Dispose();
            _onboardLed = plan.OnboardLeds.Count > 0 ? OnboardLed(plan.OnboardLeds) : null;
        }

        if (plan.Button != _plan.Button)
        {
            ReleaseButton();
            _contact = plan.Button is { } line ? Contact(line) : null;
        }

        if (plan.Display != _plan.Display)
        {
            _display?.Dispose();
            _display = plan.Display is { } spec ? Display(spec) : null;
            Screen = null;
        }

        Led.Leds = [.. new[] { _headerLed, _onboardLed }.OfType<Part<ISwitch>>()];
        _plan = plan;
    }

    public Gesture Listen(TimeSpan now)
    {
        if (_contact?.TryOpen(now) == true)
        {
            Button = new Button();
        }

        var gesture = _contact?.Read(now) is { } down ? Button.Sample(down, now) : Gesture.None;
        if (Button.IsStuck)
        {
            _health.Set(StuckCode, Severity.Warning, "The button reads as held down.", "Check its wires and [button] active_low.");
        }
        else
        {
            _health.Clear(StuckCode);
        }

        _countdown = _contact?.Device is not null && Button.HeldFor is { } held && held >= Button.CountdownStart && !Button.IsStuck
            ? Math.Max(0, (int)Math.Ceiling((Button.HoldTime - held).TotalSeconds))
            : null;
        return gesture;
    }

    public void Show(BoardView view, TimeSpan identifyUntil, TimeSpan now)
    {
        var wanted = (View: view, Countdown: view.CanReset ? _countdown : null, Identifying: now < identifyUntil);
        var changed = wanted != _shown;
        if (changed)
        {
            _shown = wanted;
            _pattern = wanted switch
            {
                { Countdown: 0 } => LedPattern.Reset,
                { Countdown: { } left } => LedPattern.Countdown(left),
                { Identifying: true } => LedPattern.Identify,
                _ => LedPattern.For(view),
            };
        }

        var ledDue = Led.Step(_pattern, now);
        if (_display is not null && (_display.TryOpen(now) || changed))
        {
            var screen = Screen.For(view, wanted.Countdown, wanted.Identifying);
            Screen = _display.Use(now, screen, Draw) is null ? null : screen;
        }

        Due = Earliest.Of(
            ledDue,
            wanted.Identifying ? identifyUntil : TimeSpan.MaxValue,
            _display?.Due ?? TimeSpan.MaxValue,
            _contact?.Device is null ? _contact?.Due ?? TimeSpan.MaxValue : Button.Due);
    }

    public void Dispose()
    {
        _headerLed?.Dispose();
        _onboardLed?.Dispose();
        _contact?.Dispose();
        _display?.Dispose();
        _health.Clear(StuckCode);
    }

    private static bool Draw(IDisplay display, Screen screen)
    {
        display.Show(screen);
        return true;
    }

    /// <summary>A press that is under way counts for nothing.</summary>
    private void ReleaseButton()
    {
        if (_contact is null)
        {
            return;
        }

        _contact.Dispose();
        Button = new Button();
        _countdown = null;
        _health.Clear(StuckCode);
    }

    private Part<ISwitch> HeaderLed(LineSpec line) =>
        new("led_unavailable", "The LED", () => GpioLine.Output(_hardware, line, rest: false), _health);

    private Part<ISwitch> OnboardLed(IReadOnlyList<string> names) =>
        new("onboard_led_unavailable", "The on-board LED", () => _hardware.OpenOnboardLed(names), _health);

    private Part<GpioLine> Contact(LineSpec line) => new(
        "button_unavailable", "The button", () => GpioLine.Input(_hardware, line), _health,
        "Meanwhile, pair with `edgenode pair --open`.");

    private Part<IDisplay> Display(DisplaySpec spec) =>
        new("display_unavailable", "The display", () => _hardware.OpenDisplay(spec), spec.Required ? _health : null);
}
