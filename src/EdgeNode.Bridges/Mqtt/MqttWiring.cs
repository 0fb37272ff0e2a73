using System.Text.Json.Nodes;
using EdgeNode.Core;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Bridges.Mqtt;

public interface IMqttReport
{
    JsonObject Status();

    /// <summary>Each sensor, pin and action of the owner's boards, with its topics.</summary>
    JsonArray Entities();
}

public static class MqttWiring
{
    public static IServiceCollection AddMqtt(this IServiceCollection services, MqttSettings settings) => services
        .AddSingleton(settings)
        .AddSingleton(new MqttLayout(settings.Prefix))
        .AddSingleton<GatewayRoll>()
        .AddSingleton<Showcase>()
        .AddSingleton<MqttCommands>()
        .AddSingleton<IMqttReport>(provider => provider.GetRequiredService<MqttGateway>())
        .AddPart<Backlog>()
        .AddPart<OwnBoards>()
        .AddPart<TopicPassage>()
        .AddPart<MqttGateway>();
}
