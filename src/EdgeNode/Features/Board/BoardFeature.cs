using System.CommandLine;
using EdgeNode.Board;
using EdgeNode.Cli;
using EdgeNode.Hosting;

namespace EdgeNode.Features.Board;

/// <summary>The LED, button and display, and the pins and sensors.</summary>
internal sealed class BoardFeature : Feature
{
    public override void Configure(NodeSetup setup)
    {
        var settings = BoardSettings.Read(setup.Settings);
        setup.Services
            .AddSingleton(provider => settings.Plan(provider.GetRequiredService<NodeOptions>().VirtualBoard))
            .AddSingleton<NodeBoard>()
            .AddSingleton<BoardRoutes>()
            .AddPart<BoardOffers>()
            .AddPart<BoardKeeper>();
    }

    public override void Map(NodeRoutes routes)
    {
        var (board, plan) = (routes.Get<BoardRoutes>(), routes.Get<BoardPlan>());
        routes.Api.Get("/v1/board", board.ShowAsync);
        routes.Api.Post("/v1/board/press", board.PressAsync);
        routes.AddToStatus.Add(status => status["board"] = new JsonObject { ["profile"] = plan.Profile, ["model"] = plan.Model });
    }

    public override IEnumerable<Command> Commands(CommandKit kit) =>
        [BoardCommands.Board(kit), PinCommands.Pin(kit), DeviceCommands.Sensors(kit), DeviceCommands.Info(kit), DeviceCommands.Identify(kit)];

    public override IEnumerable<(string Label, string Text)> StatusLines(JsonObject status) =>
        status["board"] is { } board && board.Text("profile") != BoardPlan.None ? [("Board", board.Text("model"))] : [];
}
