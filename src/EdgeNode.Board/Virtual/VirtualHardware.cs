using System.Device.Gpio;
using EdgeNode.Board.Display;
using EdgeNode.Board.Sensors;

namespace EdgeNode.Board.Virtual;

/// <summary>The board of a machine without pins: one chip, a display, and a thermometer that drifts between 18 and 22 °C.</summary>
internal sealed class VirtualHardware(TimeProvider time) : IHardware
{
    private static readonly TimeSpan DriftPeriod = TimeSpan.FromMinutes(10);

    private readonly long _started = time.GetTimestamp();

    public VirtualGpioDriver Chip { get; } = new();

    // Chip labels are ignored, so that a real board's settings can be tried as they are.
    public GpioDriver OpenChip(string? chip, int line) => line < VirtualGpioDriver.Lines
        ? Chip
        : throw new HardwareException($"the virtual board has lines 0 to {VirtualGpioDriver.Lines - 1} only.", "Choose one of those.");

    public ISwitch OpenOnboardLed(IReadOnlyList<string> names) =>
        throw new HardwareException("the virtual board has none.", "Remove [led] onboard from the settings.");

    public IDisplay OpenDisplay(DisplaySpec spec) => new VirtualDisplay();

    public IReadOnlyList<Sensor> FindSensors() =>
        [new("temperature", "°C", () => Math.Round(20 + (2 * Math.Sin(Math.Tau * (time.GetElapsedTime(_started) / DriftPeriod))), 1))];

    /// <summary>Accepts every screen. `board show` reads back the last one accepted, as it does for a real display.</summary>
    private sealed class VirtualDisplay : IDisplay
    {
        public void Show(Screen screen)
        {
        }

        public void Dispose()
        {
        }
    }
}
