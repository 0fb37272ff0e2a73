using System.Text.Json.Nodes;
using EdgeNode.Core.Json;

namespace EdgeNode.Bridges.Mqtt;

internal sealed class MqttReport(
    MqttSettings settings, MqttLayout layout, OwnBoards boards, BrokerSession session, Backlog backlog) : IMqttReport
{
    public JsonObject Status() => new()
    {
        ["broker"] = settings.Address,
        ["connected"] = session.IsConnected,
        ["buffered"] = backlog.Count,
        ["speaks_for"] = session.IsConnected ? boards.All.Count(session.SpeaksFor) : 0,
        ["unmatched_commands"] = settings.Commands
            .Where(entry => !boards.All.Exists(board => board.MayServe(entry)))
            .ToJsonArray(entry => $"{entry.Node}/{entry.Target}"),
    };

    public JsonArray Entities() => boards.All.Select(board => (Board: board, Device: board.Describe()))
        .SelectMany(shown => shown.Device.Entities, (shown, entity) => new JsonObject
        {
            ["node"] = shown.Device.Name,
            ["name"] = entity.Name,
            ["state"] = shown.Board.IsReachable && entity.State != Entity.Unknown ? entity.State : null,
            ["unit"] = entity.Unit,
            ["state_topic"] = entity.State is null ? null : layout.State(shown.Device.Key, entity),
            ["command_topic"] = entity.TakesCommands ? layout.Command(shown.Device.Key, entity) : null,
        })
        .ToJsonArray(row => row);
}
