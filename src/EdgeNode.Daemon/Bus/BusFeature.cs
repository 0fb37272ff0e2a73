using EdgeNode.Bus;
using EdgeNode.Bus.Http;
using EdgeNode.Services.Tools;

namespace EdgeNode.Daemon.Bus;

/// <summary>Offering and calling capabilities, the user's own tools among them.</summary>
internal sealed class BusFeature : Feature
{
    private static readonly string[] HttpsKeys = ["bus.https_listen", "bus.https_certificate", "bus.https_key"];

    public static Phase BuiltIn { get; } = new("built-in capabilities", typeof(BuiltInCapabilities));

    public static Phase Https { get; } = new("https", typeof(HttpsListener));

    public override void Configure(NodeSetup setup)
    {
        var settings = BusSettings.Read(setup.Settings.Section("bus"));
        var tools = ToolSettings.ReadAll(setup.Settings.Section("tools"));
        setup.Services
            .AddBus(settings)
            .AddQueuedCalls()
            .AddSingleton<BuiltInCapabilities>()
            .AddTools(tools)
            .AddSingleton<CallRoutes>()
            .AddSingleton<QueueRoutes>()
            .AddSingleton<RemoteRoutes>();
        setup.Follow(settings, "bus");

        // At every reload, since a tool's executable may have been installed while its settings stayed the same.
        setup.Follow<IReadOnlyList<ToolSettings>>(tools);

        if (settings.HttpsListen is { } listen)
        {
            var https = new HttpsSettings(listen, settings.HttpsFiles?.Certificate, settings.HttpsFiles?.Key);
            setup.Add(HttpsPart(https));
        }
    }

    public override void Map(NodeRoutes routes)
    {
        routes.Get<HttpDoor>().Map(routes.Public);
        routes.Get<CallRoutes>().Map(routes.Api);
        routes.Get<QueueRoutes>().Map(routes.Api);
        routes.Get<RemoteRoutes>().Map();
    }

    private static OptionalPart HttpsPart(HttpsSettings settings) =>
        new(Https, HttpsKeys, services => services.AddSingleton(settings).AddSingleton<HttpsListener>())
        {
            Files = [settings.CertificateFile, settings.KeyFile],
            RetriedWhile = [HttpsListener.Unavailable],
        };
}
