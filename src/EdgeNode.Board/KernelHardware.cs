using System.Device.Gpio;
using System.Device.Gpio.Drivers;
using System.Device.I2c;
using System.Runtime.InteropServices;
using EdgeNode.Board.Display;
using EdgeNode.Board.Gpio;
using EdgeNode.Board.Panel;
using EdgeNode.Board.Sensors;

namespace EdgeNode.Board;

/// <summary>The devices under /dev and /sys of <paramref name="root"/>.</summary>
internal sealed class KernelHardware(string root, string stateFolder) : IHardware
{
    public GpioDriver OpenChip(string? chip, int line)
    {
        var number = GpioChips.Choose(GpioChips.Scan(Path.Combine(root, "dev")), chip, line);

        // The library's own choice guesses the chip, and prefers direct register access on some boards.
        if (NativeLibrary.TryLoad("libgpiod.so.3", out _))
        {
            return new LibGpiodV2Driver(number);
        }

        return NativeLibrary.TryLoad("libgpiod.so.2", out _)
            ? new LibGpiodDriver(number)
            : throw new HardwareException("libgpiod is not installed.", "Install the package libgpiod3 or libgpiod2.");
    }

    public ISwitch OpenOnboardLed(IReadOnlyList<string> names)
    {
        var leds = Path.Combine(root, "sys/class/leds");
        var folder = names.Select(name => Path.Combine(leds, name)).FirstOrDefault(Directory.Exists)
            ?? throw new HardwareException($"{leds} has no {string.Join(" or ", names)}.", "Name one from there in [led] onboard.");
        return new OnboardLed(folder, Path.Combine(stateFolder, "led-trigger"));
    }

    public IDisplay OpenDisplay(DisplaySpec spec)
    {
        var path = Path.Combine(root, $"dev/i2c-{spec.Bus}");
        if (!File.Exists(path))
        {
            throw new HardwareException($"there is no {path}.", "Switch I2C on and load i2c-dev, or correct [display] bus.");
        }

        var device = I2cDevice.Create(new I2cConnectionSettings(spec.Bus, spec.Address));
        try
        {
            return new Oled(device, spec);
        }
        catch (IOException e)
        {
            device.Dispose();
            throw new HardwareException(
                $"no answer at 0x{spec.Address:x2} on {path} ({e.Message}).",
                "Check the wires, [display] address and access to that file.");
        }
    }

    public IReadOnlyList<Sensor> FindSensors() => KernelSensors.Find(Path.Combine(root, "sys"));
}
