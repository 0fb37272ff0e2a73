using EdgeNode.Core.Keys;

namespace EdgeNode.Daemon.WebConsole;

/// <summary>The web console. Its sessions and links last through a reload that replaces its listeners.</summary>
internal sealed class ConsoleFeature : Feature
{
    private const string Section = "console";

    public static Phase Site { get; } = new("console", typeof(ConsoleListeners));

    public override void Configure(NodeSetup setup)
    {
        var settings = ConsoleSettings.Read(setup.Settings.Section(Section), setup.Mesh.Listen.Address);
        setup.Services
            .AddSingleton(provider => Sessions.Open(
                provider.Get<SecretFiles>(), provider.Get<Identity>().Id, provider.Get<ILogger<Sessions>>()))
            .AddSingleton<OneTimeLinks>()
            .AddSingleton<SignIn>()
            .AddSingleton<ConsoleRoutes>();
        if (settings.Enabled)
        {
            setup.Add(new OptionalPart(Site, [Section, "listen"], services => AddSite(services, settings))
            {
                Files = [settings.Files?.Certificate, settings.Files?.Key],
                RetriedWhile = [ConsoleListeners.LocalCode, ConsoleListeners.LanCode],
            });
        }
    }

    public override void Map(NodeRoutes routes) => routes.Get<ConsoleRoutes>().Map(routes);

    private static void AddSite(IServiceCollection services, ConsoleSettings settings) => services
        .AddSingleton(settings)
        .AddSingleton<ConsoleSite>()
        .AddSingleton<LanPolicy>()
        .AddSingleton<ConsoleCertificate>()
        .AddSingleton<ConsoleListeners>();
}
