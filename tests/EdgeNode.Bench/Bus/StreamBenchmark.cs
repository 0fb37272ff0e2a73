using System.Diagnostics;

namespace EdgeNode.Bench.Bus;

/// <summary>What two nodes add to a model's stream: an OpenAI client on a board, through a link and a full node, against the same client on the server itself.</summary>
internal sealed class StreamBenchmark : Benchmark
{
    private const string Question = """{"model":"auto","stream":true,"messages":[{"role":"user","content":"When do I water?"}]}""";

    private int Samples => Quick ? 30 : 500;

    public override async Task RunAsync()
    {
        var port = Loopback.FreePort();
        await using var server = await new ScriptedModelServer().StartAsync();
        await using var study = await new NodeProcess("study", server.Settings).StartAsync();
        await using var board = await new NodeProcess("board", $"[ai]\nlisten = \"127.0.0.1:{port}\"").StartAsync();
        await study.PairAsync(board);
        await Wait.Until("the board gets answers", async () => (await board.RunAsync("ask", "Hello")).ExitCode == 0);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false, MaxResponseDrainSize = 0 });
        var mesh = $"http://127.0.0.1:{port}/v1";

        List<double> direct = [], through = [], hangUps = [];
        while (direct.Count < Samples)
        {
            direct.Add(await FirstTokenAsync(http, server.Url, toTheEnd: true));
            through.Add(await FirstTokenAsync(http, mesh, toTheEnd: true));
        }

        Report("Added to a stream's first token by a board and a full node", Median(through) - Median(direct), "ms", "under 2");

        while (hangUps.Count < Samples / 10)
        {
            var stopped = new TaskCompletionSource<long>(TaskCreationOptions.RunContinuationsAsynchronously);
            server.Script = async reply =>
            {
                await reply.TokenAsync("Water ");
                await reply.HangAsync();
                stopped.SetResult(Stopwatch.GetTimestamp());
            };
            var asked = Stopwatch.GetTimestamp();
            var first = await FirstTokenAsync(http, mesh, toTheEnd: false);
            hangUps.Add(Stopwatch.GetElapsedTime(asked, await stopped.Task.WaitAsync(Wait.Patience)).TotalMilliseconds - first);
        }

        Report("From hanging up to the model server's noticing, at worst", hangUps.Max(), "ms", "under 200");
    }

    private static async Task<double> FirstTokenAsync(HttpClient http, string url, bool toTheEnd)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, url + "/chat/completions") { Content = new StringContent(Question) };
        var clock = Stopwatch.StartNew();
        using var response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
        using var reader = new StreamReader(await response.Content.ReadAsStreamAsync());
        var line = await reader.ReadLineAsync();
        var time = clock.Elapsed.TotalMilliseconds;
        _ = toTheEnd ? await reader.ReadToEndAsync() : null;
        return line?.Contains("Water", StringComparison.Ordinal) == true ? time : throw new InvalidOperationException($"Not a token: {line}");
    }
}
