using EdgeNode.Core.Health;

namespace EdgeNode.Board.Sensors;

public sealed partial class SensorWatch
{
    [Obsolete("Use SensorWatch.Start.")]
    public SensorWatch(
        SensorSet sensors, SensorSpec spec, TimeProvider time, Action<SensorReading> changed, HealthBoard health)
        : this(sensors, spec, changed, health)
    {
        StartTimer(time);
    }
}
