using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Bridges.Mqtt;

[Obsolete("Use MqttReport.")]
public interface IMqttReport
{
    JsonObject Status();

    /// <summary>Each sensor, pin and action of the owner's boards, with its topics.</summary>
    JsonArray Entities();
}

#pragma warning disable CS0618 // Released programs ask the container for it.
public static partial class MqttWiring
{
    private static IServiceCollection AddJsonReport(this IServiceCollection services) =>
        services.AddSingleton<IMqttReport, JsonReport>();

    private sealed class JsonReport(MqttReport report) : IMqttReport
    {
        public JsonObject Status() => new()
        {
            ["broker"] = report.Broker,
            ["connected"] = report.Connected,
            ["buffered"] = report.Buffered,
            ["speaks_for"] = report.SpeaksFor,
            ["unmatched_commands"] = report.UnmatchedCommands.ToJsonArray(),
        };

        public JsonArray Entities() => report.Entities.ToJsonArray(entity => new JsonObject
        {
            ["node"] = entity.Node,
            ["name"] = entity.Name,
            ["state"] = entity.State,
            ["unit"] = entity.Unit,
            ["state_topic"] = entity.StateTopic,
            ["command_topic"] = entity.CommandTopic,
        });
    }
}
