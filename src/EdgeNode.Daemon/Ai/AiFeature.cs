using EdgeNode.Bus;
using EdgeNode.Bus.Routing;
using EdgeNode.Daemon.Bus;
using EdgeNode.Services.Ai;

namespace EdgeNode.Daemon.Ai;

/// <summary>Offering a model server's models, and using the mesh's.</summary>
internal sealed class AiFeature : Feature
{
    public override void Configure(NodeSetup setup)
    {
        var settings = AiSettings.Read(setup.Settings.Section("ai"));
        setup.Services.AddSingleton(settings);
        if (settings.Url is not null)
        {
            setup.Services.AddPart<AiService>();
        }

        if (settings.Listen is not null)
        {
            setup.Services.AddSingleton<OpenAiEndpoint>().AddPart<OpenAiListener>();
        }
    }

    public override void Map(NodeRoutes routes) => routes.Api.Stream("POST", "/v1/ask", call => FrameLines.Of(
        (frames, cancel) => ReadQuestion(call, routes.Get<CallTargets>()).AskAsync(routes.Get<BusClient>(), frames, cancel), call.Cancel).Select(ApiJson.ToNode));

    private static Question ReadQuestion(UntypedCall call, CallTargets bus)
    {
        var (node, foreign) = bus.Resolve(call.Input.OptionalText("node"));
        return new Question(call.Input.Text("prompt"))
        {
            Model = call.Input.OptionalText("model"),
            System = call.Input.OptionalText("system"),
            Corpus = call.Input.OptionalText("corpus"),
            MaxTokens = call.Input.OptionalInteger("max_tokens"),
            Node = node,
            Foreign = foreign,
        };
    }
}
