using EdgeNode.Chaos;
using EdgeNode.Core.Json;

if (!Lab.IsIsolated || args is not [var binary, var sizeText, var secondsText, var seedText]
    || !int.TryParse(sizeText, out var size) || size is < 3 or > 250 || !int.TryParse(secondsText, out var seconds) || seconds is < 30 or > 1800
    || !int.TryParse(seedText, out var seed))
{
    await Console.Error.WriteLineAsync("Run it with `make chaos`, with 3 to 250 CHAOS_NODES and 30 to 1800 CHAOS_SECONDS.");
    return 2;
}

Lab.Say($"{size} nodes for {seconds} s with seed {seed}; logs are in {Lab.Folder}");
await Lab.BuildAsync();
var boards = Enumerable.Range(0, size).Select(number => new Board(binary, number)).ToList();
foreach (var board in boards)
{
    await board.BuildAsync();
    await board.StartAsync();
    if (board != boards[0])
    {
        await boards[0].CommandAsync("pair", (await board.CommandAsync("pair", "--open")).Text("code"), "--at", $"http://{board.Address}:6777");
    }
}

foreach (var board in boards)
{
    await Wait.Until($"{board.Name} knows every member", async () =>
        (await board.CommandAsync("peers")).AsArray().Count(peer => peer.Text("relation") == "own" && boards.Exists(other => other.Name == peer.Text("name"))) == size - 1);
}

Lab.Say("all are paired");
var (users, mischief, gauges) = (new Users(boards), new Mischief(boards, new Random(seed)), new Gauges(boards.FindAll(board => board.IsVeteran)));
using var end = new CancellationTokenSource(TimeSpan.FromSeconds(seconds));
await Task.WhenAll(users.RunAsync(seed, end.Token), mischief.RunAsync(end.Token), gauges.RunAsync(end.Token));
Lab.Say($"calm after {string.Join(", ", mischief.Counts.Select(count => $"{count.Value} x {count.Key}"))}");
Lab.Say(users.Summary);

var breaches = boards.Where(board => board.HasDied).Select(board => $"{board.Name} died by itself.").ToList();
if (breaches.Count == 0)
{
    // The longest step of the retry schedule is 160 s, and a call and its result may each need one.
    for (var patience = Task.Delay(TimeSpan.FromSeconds(400)); (breaches = await users.BreachesAsync()).Count > 0 && !patience.IsCompleted;)
    {
        Lab.Say($"{breaches.Count} still open, such as: {breaches[0]}");
        await Task.Delay(TimeSpan.FromSeconds(10));
    }
}

// A shorter run ends while the nodes are still warming up.
var (growth, longEnough) = (gauges.Breaches().ToList(), seconds >= 300);
breaches.AddRange(longEnough ? growth : []);
breaches.AddRange(boards.Where(board => File.ReadAllText(board.LogPath).Contains("   at ", StringComparison.Ordinal)).Select(board => $"{board.LogPath} has a stack trace."));
breaches.Take(30).ToList().ForEach(breach => Lab.Say($"FAIL {breach}"));
Lab.Say(breaches.Count == 0 ? $"nothing was lost or doubled{(longEnough ? ", and resources levelled off" : null)}" : $"{breaches.Count} breaches");
return breaches.Count == 0 ? 0 : 1;
