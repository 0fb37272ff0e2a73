using System.Text.Json.Nodes;
using EdgeNode.Board;
using EdgeNode.Board.Pins;
using EdgeNode.Board.Sensors;
using EdgeNode.Core.Health;

namespace EdgeNode.Services.Board;

/// <summary>Publishes the changes of those pins and sensors whose settings ask for it.</summary>
public sealed class BoardPublisher : IDisposable
{
    private readonly PinBank _pins;
    private readonly Action<string, JsonObject> _publish;
    private readonly SensorWatch[] _watches;

    /// <param name="publish">Takes a topic and a message, and must not block.</param>
    public BoardPublisher(NodeBoard board, Action<string, JsonObject> publish, HealthBoard health, TimeProvider time)
    {
        (_pins, _publish) = (board.Pins, publish);
        _pins.Changed += Publish;
        _watches = [.. board.Sensors.Named.Where(spec => spec.Publish).Select(spec => new SensorWatch(board.Sensors, spec, time, Publish, health))];
    }

    public void Dispose()
    {
        _pins.Changed -= Publish;
        Array.ForEach(_watches, watch => watch.Dispose());
    }

    private void Publish(SensorReading reading) => _publish($"sensor.{reading.Name}", BoardJson.Of(reading));

    private void Publish(PinState pin)
    {
        if (pin.Spec.Publish)
        {
            _publish($"pin.{pin.Spec.Name}", BoardJson.Of(pin));
        }
    }
}
