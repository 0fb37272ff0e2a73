using System.Device.Gpio;
using EdgeNode.Board.Display;
using EdgeNode.Board.Sensors;

namespace EdgeNode.Board;

/// <summary>Where devices come from: the kernel, or the virtual board. Everything above this line is the same for both.</summary>
internal interface IHardware
{
    /// <summary>The caller disposes the driver.</summary>
    GpioDriver OpenChip(string? chip, int line);

    /// <summary>Opens the first of the named LEDs that exists.</summary>
    ISwitch OpenOnboardLed(IReadOnlyList<string> names);

    IDisplay OpenDisplay(DisplaySpec spec);

    IReadOnlyList<Sensor> FindSensors();
}

/// <summary>An output. Disposing it leaves it in its resting state.</summary>
internal interface ISwitch : IDisposable
{
    void Set(bool on);
}
