using System.Text.Json.Nodes;
using EdgeNode.Board.Pins;
using EdgeNode.Board.Sensors;

namespace EdgeNode.Services.Board;

/// <summary>A pin or a reading looks the same in a reply and on a topic.</summary>
public static class BoardJson
{
    public static JsonObject Of(PinState pin) => WithError(pin.Problem, new JsonObject
    {
        ["pin"] = pin.Spec.Name,
        ["mode"] = pin.Spec.IsOutput ? "output" : "input",
        ["line"] = pin.Spec.Line.Line,
        ["on"] = pin.On,
    });

    public static JsonObject Of(SensorReading reading) =>
        WithError(reading.Problem, new JsonObject { ["sensor"] = reading.Name, ["value"] = reading.Value, ["unit"] = reading.Unit });

    private static JsonObject WithError(string? problem, JsonObject json)
    {
        if (problem is not null)
        {
            json["error"] = problem;
        }

        return json;
    }
}
