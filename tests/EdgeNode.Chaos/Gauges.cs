using System.Globalization;

namespace EdgeNode.Chaos;

/// <summary>Samples the veterans' resources. One has levelled off if its median in the last third of the run is little above that in the middle third.</summary>
internal sealed class Gauges(IReadOnlyList<Board> veterans)
{
    private const double Growth = 1.1;

    /// <summary>The slack is what a few more links or pool threads cost.</summary>
    private static readonly (string Name, double Slack, Func<string, double> Read)[] All =
    [
        ("RSS in MiB", 2, process => Status(process, "VmRSS:") / 1024),
        ("threads", 3, process => Status(process, "Threads:")),
        ("descriptors", 8, process => Directory.GetFileSystemEntries($"{process}/fd").Length),
        ("mappings", 30, process => File.ReadLines($"{process}/maps").Count()),
    ];

    private readonly Dictionary<(Board, string), List<double>> _samples =
        veterans.SelectMany(board => All.Select(gauge => (board, gauge.Name))).ToDictionary(key => key, _ => new List<double>());

    public async Task RunAsync(CancellationToken end)
    {
        for (; !end.IsCancellationRequested; await Task.Delay(TimeSpan.FromSeconds(1), CancellationToken.None))
        {
            foreach (var board in veterans.Where(board => !board.HasDied))
            {
                Array.ForEach(All, gauge => _samples[(board, gauge.Name)].Add(gauge.Read($"/proc/{board.ProcessId}")));
            }
        }
    }

    /// <summary>Prints each resource on the board where it grew most.</summary>
    public IEnumerable<string> Breaches()
    {
        foreach (var (name, slack, _) in All)
        {
            var trends = veterans.Select(board => (board.Name, Thirds: Thirds(_samples[(board, name)]))).ToList();
            var worst = trends.MaxBy(trend => trend.Thirds[2] - (trend.Thirds[1] * Growth));
            Lab.Say($"{name}, by thirds of the run, on {worst.Name}: {string.Join(", ", worst.Thirds.Select(value => $"{value:0.#}"))}; "
                + $"the most on any veteran: {veterans.Max(board => _samples[(board, name)].Max()):0.#}");
            if (worst.Thirds[2] > (worst.Thirds[1] * Growth) + slack)
            {
                yield return $"{worst.Name}'s {name} did not level off.";
            }
        }
    }

    private static double[] Thirds(List<double> samples) =>
        [.. Enumerable.Range(0, 3).Select(third => samples.Skip(third * samples.Count / 3).Take(samples.Count / 3).Order().ElementAtOrDefault(samples.Count / 6))];

    private static double Status(string process, string field) => double.Parse(
        File.ReadLines($"{process}/status").FirstOrDefault(line => line.StartsWith(field, StringComparison.Ordinal))?[field.Length..].Replace("kB", null) ?? "0",
        CultureInfo.InvariantCulture);
}
