namespace EdgeNode.Daemon.Doctor;

/// <summary>Checks a node, running or not, and gives the next step for each finding.</summary>
internal sealed class DoctorFeature : Feature
{
    public override void Configure(NodeSetup setup) => setup.Services.AddSingleton<NetworkChecks>().AddSingleton<RuleChecks>().AddSingleton<Examination>();

    public override void Map(NodeRoutes routes) =>
        routes.Api.Get("/v1/doctor", async call => Finding.Report(await routes.Get<Examination>().RunAsync(call.Cancel)), remote: true);
}
