using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;

namespace EdgeNode.Chaos;

/// <summary>Sends from every board at a steady pace, and afterwards holds the boards to what they acknowledged.</summary>
internal sealed class Users(IReadOnlyList<Board> boards)
{
    /// <summary>A node lists its last 1,000 calls, so this stays below that for half an hour.</summary>
    private const int CallEvery = 8;

    private static readonly TimeSpan Pace = TimeSpan.FromMilliseconds(250);

    private readonly ConcurrentQueue<Promise> _letters = [], _calls = [];
    private int _refused;

    public string Summary => $"{_letters.Count} messages and {_calls.Count} calls were acknowledged; {_refused} were refused or not answered";

    public Task RunAsync(int seed, CancellationToken end) => Task.WhenAll(boards.Select((board, index) => SendAsync(board, new Random(seed + index), end)));

    public async Task<List<string>> BreachesAsync()
    {
        var (inboxes, states) = (new Dictionary<string, List<string>>(), new Dictionary<(string, string), string>());
        foreach (var board in boards)
        {
            inboxes[board.Name] = [.. (await board.CommandAsync("inbox")).AsArray().Select(message => message.Text("body"))];

            // A call is in the outbox too, so its own state is read last.
            foreach (var sent in (await board.CommandAsync("outbox")).AsArray().Concat((await board.CommandAsync("results")).AsArray()))
            {
                // A node that is frozen during a call finds the tool's time used up when it wakes, and says so.
                states[(board.Name, sent.Text("id"))] = sent?["error"].AsText() == Core.ErrorCodes.Timeout ? "interrupted" : sent.Text("state");
            }
        }

        string? StateOf(Promise promise) => states.GetValueOrDefault((promise.From, promise.Id));
        var runs = boards.SelectMany(board => File.ReadAllText(board.CallsPath).Split('"')).Where(part => part.Contains('#', StringComparison.Ordinal));
        return [.. Audit.Mail([.. _letters], StateOf, inboxes), .. Audit.Calls([.. _calls], StateOf, runs)];
    }

    private async Task SendAsync(Board from, Random random, CancellationToken end)
    {
        for (var number = 1; !end.IsCancellationRequested; number++)
        {
            // Most mail goes to a few neighbours, and some to anyone, which keeps links coming and going.
            var to = boards[random.Next(10) == 0 ? random.Next(boards.Count) : (boards.ToList().IndexOf(from) + random.Next(1, 4)) % boards.Count];
            var (text, isCall) = ($"{from.Name} to {to.Name} #{number}", number % CallEvery == 0);
            var sent = await from.TryAsync(node => isCall
                ? node.PostAsync("/v1/call/queue", new JsonObject { ["capability"] = "tool.mark", ["node"] = to.Name, ["input"] = new JsonObject { ["text"] = text } })
                : node.PostAsync("/v1/mail/send", new JsonObject { ["to"] = to.Name, ["body"] = text }));
            if (sent is null)
            {
                Interlocked.Increment(ref _refused);
            }
            else
            {
                (isCall ? _calls : _letters).Enqueue(new Promise(from.Name, to.Name, sent.Text("id"), text));
            }

            await Task.Delay(Pace, CancellationToken.None);
        }
    }
}
