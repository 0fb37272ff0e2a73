using EdgeNode.Bus;
using EdgeNode.Bus.Routing;
using EdgeNode.Daemon.Bus;
using EdgeNode.Services.Ai;

namespace EdgeNode.Daemon.Ai;

internal sealed class AiRoutes(BusClient bus, CallTargets targets)
{
    public void Map(ApiRoutes api) => api.Serve(AiApi.Ask, AskAsync);

    private IAsyncEnumerable<CallFrame> AskAsync(AskRequest request, ApiCall call)
    {
        var target = targets.Resolve(request.Node);
        var question = new Question(request.Prompt)
        {
            Model = request.Model,
            System = request.System,
            Corpus = request.Corpus,
            MaxTokens = request.MaxTokens,
            Node = target.Node,
            Foreign = target.Foreign,
        };
        return FrameLines.Of((frames, cancel) => question.AskAsync(call.Principal, bus, frames, cancel), call.Cancel);
    }
}
