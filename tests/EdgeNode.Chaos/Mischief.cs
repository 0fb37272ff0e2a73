using System.Collections.Concurrent;

namespace EdgeNode.Chaos;

/// <summary>Afflicts about a quarter of the boards at any time. The kinds of fault take turns, so that even a short run has them all.</summary>
internal sealed class Mischief(IReadOnlyList<Board> boards, Random random)
{
    private const double MeanSeconds = 12;

    private readonly ConcurrentDictionary<Board, Task> _afflicted = [];

    public Dictionary<string, int> Counts { get; } = [];

    /// <summary>Completes when the time is up and every fault has been mended. Wrong clocks stay wrong.</summary>
    public async Task RunAsync(CancellationToken end)
    {
        var faults = Faults();
        for (var turn = 0; !end.IsCancellationRequested; turn++)
        {
            var fault = faults[turn % faults.Length];
            var free = boards.Where(board => fault.Suits(board) && _afflicted.GetValueOrDefault(board) is null or { IsCompletedSuccessfully: true }).ToArray();
            if (free.Length > 0)
            {
                var board = free[random.Next(free.Length)];
                Counts[fault.Name] = Counts.GetValueOrDefault(fault.Name) + 1;

                // One in ten outlasts the heartbeat's patience.
                _afflicted[board] = AfflictAsync(board, fault, TimeSpan.FromSeconds(random.Next(10) == 0 ? 50 : 1 + (random.NextDouble() * MeanSeconds)));
            }

            await Task.Delay(TimeSpan.FromSeconds(Math.Min(5, 4 * MeanSeconds / boards.Count)), CancellationToken.None);
        }

        await Task.WhenAll(_afflicted.Values);
    }

    private static async Task AfflictAsync(Board board, Fault fault, TimeSpan length)
    {
        Lab.Say($"{board.Name}: {fault.Name} for {length.TotalSeconds:0} s");
        await fault.Strike(board);
        await Task.Delay(length);
        await (fault.Mend?.Invoke(board) ?? Task.CompletedTask);
    }

    private Fault[] Faults() =>
    [
        new("SIGKILL", board => board.KillAsync(), board => board.StartAsync()) { Suits = board => !board.IsVeteran },
        new("SIGSTOP", board => board.SignalAsync("STOP"), board => board.SignalAsync("CONT")),
        new("packet loss", board => board.LosePacketsAsync(random.GetItems([10, 30, 60, 100], 1)[0]), board => board.LosePacketsAsync(0)),
        new("new address", board => board.ChangeAddressAsync()),
        new("full disk", board => board.FillDiskAsync(), board => board.EmptyDiskAsync()),
        new("clock step", StepClock) { Suits = board => board.HasWrongClock },
    ];

    private Task StepClock(Board board)
    {
        board.SetDate(DateTime.UnixEpoch.AddDays(random.Next(1, 90 * 365)));
        return Task.CompletedTask;
    }

    private sealed record Fault(string Name, Func<Board, Task> Strike, Func<Board, Task>? Mend = null)
    {
        public Func<Board, bool> Suits { get; init; } = _ => true;
    }
}
