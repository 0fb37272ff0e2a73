namespace EdgeNode.Board.Sensors;

/// <summary>One measured quantity. Reading may block for a second, and throws <see cref="IOException"/> when the device fails.</summary>
internal sealed record Sensor(string Id, string Unit, Func<double> Read);

/// <summary>A name for a sensor, and whether its changes are published.</summary>
public sealed record SensorSpec(string Name, string Source)
{
    public bool Publish { get; init; }

    public TimeSpan Interval { get; init; } = TimeSpan.FromMinutes(1);

    /// <summary>How far a value must be from the last published one.</summary>
    public double MinChange { get; init; }
}

/// <summary>The value is null when the sensor failed, and the problem then says why.</summary>
public sealed record SensorReading(string Name, double? Value, string Unit, string? Problem = null);
