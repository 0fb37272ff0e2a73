using EdgeNode.Board.Display;
using EdgeNode.Board.Gpio;
using EdgeNode.Core.Health;

namespace EdgeNode.Board.Panel;

/// <summary>The LED, the button and the display, and how each answers the others. Not thread-safe.</summary>
internal sealed class FrontPanel : IDisposable
{
    private const string StuckCode = "button_stuck";

    private readonly HealthBoard _health;
    private readonly Part<GpioLine>? _contact;
    private readonly Part<IDisplay>? _display;
    private (BoardView View, int? Countdown, bool Identifying)? _shown;
    private LedPattern _pattern = LedPattern.Unpaired;
    private int? _countdown;

    public FrontPanel(BoardPlan plan, IHardware hardware, HealthBoard health)
    {
        _health = health;
        List<Part<ISwitch>> leds = [];
        if (plan.Led is { } led)
        {
            leds.Add(new("led_unavailable", "The LED", () => GpioLine.Output(hardware, led, rest: false), health));
        }

        if (plan.OnboardLeds.Count > 0)
        {
            leds.Add(new("onboard_led_unavailable", "The on-board LED", () => hardware.OpenOnboardLed(plan.OnboardLeds), health));
        }

        Led = new StatusLed(leds);
        if (plan.Button is { } button)
        {
            const string Meanwhile = "Meanwhile, pair with `edgenode pair --open`.";
            _contact = new("button_unavailable", "The button", () => GpioLine.Input(hardware, button), health, Meanwhile);
        }

        if (plan.Display is { } display)
        {
            _display = new("display_unavailable", "The display", () => hardware.OpenDisplay(display), display.Required ? health : null);
        }
    }

    public StatusLed Led { get; }

    public Button Button { get; private set; } = new();

    /// <summary>What the display shows, or null without one.</summary>
    public Screen? Screen { get; private set; }

    /// <summary>When <see cref="Show"/> and <see cref="Listen"/> want to be called again.</summary>
    public TimeSpan Due { get; private set; }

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
        Led.Dispose();
        _contact?.Dispose();
        _display?.Dispose();
        _health.Clear(StuckCode);
    }

    private static bool Draw(IDisplay display, Screen screen)
    {
        display.Show(screen);
        return true;
    }
}
