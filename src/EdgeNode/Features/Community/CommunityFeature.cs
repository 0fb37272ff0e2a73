using System.CommandLine;
using EdgeNode.Cli;
using EdgeNode.Community;
using EdgeNode.Hosting;
using EdgeNode.Services.Members;

namespace EdgeNode.Features.Community;

/// <summary>Pairing, membership and the community's log.</summary>
internal sealed class CommunityFeature : Feature
{
    public override void Configure(NodeSetup setup) => setup.Services
        .AddCommunity(CommunitySettings.Read(setup.Settings))
        .AddSingleton<PairingRoutes>()
        .AddSingleton<MemberView>()
        .AddSingleton<MemberRoutes>()
        .AddSingleton<DecisionRoutes>()
        .AddSingleton<RootRoutes>()
        .AddSingleton<LogRoutes>()
        .AddSingleton<LogDoor>()
        .AddSingleton<LogTopics>()
        .AddPart<MemberCapabilities>()
        .AddPart<Resetter>();

    public override void Map(NodeRoutes routes)
    {
        routes.Get<PairingRoutes>().Map(routes);
        routes.Get<MemberRoutes>().Map(routes);
        routes.Get<DecisionRoutes>().Map(routes.Api);
        routes.Get<RootRoutes>().Map(routes.Api);
        routes.Get<LogRoutes>().Map(routes.Api);
        routes.Get<LogDoor>().Map(routes.Public);
    }

    public override IEnumerable<Command> Commands(CommandKit kit) =>
        [.. PairingCommands.All(kit), .. MemberCommands.All(kit), .. RootCommands.All(kit), .. LogCommands.All(kit)];

    public override IEnumerable<(string Label, string Text)> StatusLines(JsonObject status)
    {
        var place = status.OptionalObject("membership");
        yield return ("Community", place is null ? status["community"] is null ? "none yet; pair this node with `edgenode pair`" : "not in good standing"
            : $"{place.Text("name")}, {place.Integer("members")} in all; this node is {place.Text("level")}{(place.Flag("administrator") ? " and administrator" : null)}");
        if (place?.Array("following") is { Count: > 0 })
        {
            yield return (string.Empty, $"yet to follow: {place.Names("following")}");
        }

        if (status.OptionalArray("former_roots") is { Count: > 0 })
        {
            yield return (string.Empty, "a former community's root key can still call this node back");
        }

        if (status.OptionalObject("pairing") is { } window)
        {
            yield return ("Pairing", $"open for {Human.Duration(window.Number("seconds_left"))}");
        }
    }
}
