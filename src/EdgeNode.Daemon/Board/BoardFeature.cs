using EdgeNode.Board;

namespace EdgeNode.Daemon.Board;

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
        routes.AddToStatus.Add(status => status with { Board = new BoardStatus { Profile = plan.Profile, Model = plan.Model } });
    }
}
