using System.CommandLine;
using System.Net;
using EdgeNode.Cli;
using EdgeNode.Hosting;

namespace EdgeNode.Features.Monitoring;

/// <param name="Peers">Whether the listener names each member. It asks for no password, so off this machine that must be chosen.</param>
internal sealed record MetricsSettings(IPEndPoint Listen, bool Peers);

/// <summary>The node's numbers and its health, for Prometheus and for uptime monitors.</summary>
internal sealed class MetricsFeature : Feature
{
    public override void Configure(NodeSetup setup)
    {
        var section = setup.Settings.Section("metrics");
        var listen = section.Endpoint("listen", null);
        var peers = section.Flag("peers", listen is null || IPAddress.IsLoopback(listen.Address));
        setup.Services.AddSingleton<Exposition>();
        if (listen is not null)
        {
            setup.Services.AddSingleton(new MetricsSettings(listen, peers)).AddPart<MetricsListener>();
        }
    }

    public override void Map(NodeRoutes routes) =>
        routes.Api.Get("/v1/metrics", _ => new JsonObject { ["text"] = routes.Get<Exposition>().Write(withPeers: true) }, remote: true);

    public override IEnumerable<Command> Commands(CommandKit kit)
    {
        var node = CommandKit.NodeOption();
        yield return kit.Command("metrics", "Print the node's numbers in Prometheus's format", [node], async run =>
        {
            var metrics = await run.Node.GetFromAsync(run.Get(node), "/v1/metrics");
            run.Print(metrics, () => metrics.Text("text").TrimEnd('\n'));
        });
    }
}
