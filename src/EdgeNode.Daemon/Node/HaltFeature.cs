namespace EdgeNode.Daemon.Node;

/// <summary>Halting and resuming the owner's devices.</summary>
internal sealed class HaltFeature : Feature
{
    public static Phase Orders { get; } = new("halt orders", typeof(HaltMail));

    public override void Configure(NodeSetup setup) => setup.Services
        .AddSingleton<HaltMail>()
        .AddSingleton<HaltRoutes>();

    public override void Map(NodeRoutes routes) => routes.Get<HaltRoutes>().Map(routes);
}
