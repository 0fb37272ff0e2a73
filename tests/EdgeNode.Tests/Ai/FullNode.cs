using EdgeNode.Core.Json;
using EdgeNode.TestModels;
using EdgeNode.Tests.Bus;

namespace EdgeNode.Tests.Ai;

/// <summary>A home computer with a model server, and a board that has none but opens the OpenAI endpoint.</summary>
public sealed class FullNode : IAsyncLifetime
{
    private readonly int _port = Loopback.FreePort();

    internal ScriptedModelServer Server { get; private set; } = null!;

    internal TestNode Study { get; private set; } = null!;

    internal TestNode Board { get; private set; } = null!;

    internal Uri Endpoint => new($"http://127.0.0.1:{_port}/v1");

    public async Task InitializeAsync()
    {
        Server = await MiniLmServer.StartAsync();
        (Study, Board) = (new TestNode("study", Server.Settings), new TestNode("board", $"[ai]\nlisten = \"127.0.0.1:{_port}\""));
        await Task.WhenAll(Study.StartAsync(), Board.StartAsync());
        await Study.PairAsync(Board);
        await ToolShed.UntilServedAsync(Board, Study);
        await UntilOfferedAsync(Board, "embed.text");
    }

    public async Task DisposeAsync() => await Task.WhenAll(Board.DisposeAsync().AsTask(), Study.DisposeAsync().AsTask(), Server.DisposeAsync().AsTask());

    internal static Task UntilOfferedAsync(TestNode node, string capability, bool offered = true) => Wait.Until(
        $"{capability} is {(offered ? "offered" : "withdrawn")}",
        async () => (await node.JsonAsync("capabilities")).AsArray().Any(offer => offer.Text("name") == capability) == offered);
}
