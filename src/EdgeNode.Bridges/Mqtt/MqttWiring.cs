using System.Text.Json.Nodes;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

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
        .AddSingleton(provider => Backlog.Open(
            settings,
            provider.Get<Store>(),
            provider.Get<DataKey>(),
            provider.Get<MeshClock>(),
            provider.Get<HealthBoard>(),
            provider.Get<Metrics>(),
            provider.Get<TimeProvider>(),
            provider.Get<ILogger<Backlog>>()))
        .AddSingleton(provider => RetainedTopics.Open(
            provider.Get<Store>(), provider.Get<MqttLayout>(), settings, provider.Get<Identity>().Id))
        .AddSingleton<GatewayElection>()
        .AddSingleton<OwnBoards>()
        .AddSingleton<TopicRelay>()
        .AddSingleton<MqttCommands>()
        .AddSingleton<BrokerSession>()
        .AddSingleton<BrokerInbox>()
        .AddSingleton<MqttGateway>()
        .AddSingleton<IMqttReport, MqttReport>()
        .AddPhase(BridgePhases.Mqtt);
}
