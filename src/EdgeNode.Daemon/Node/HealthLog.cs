using EdgeNode.Core.Health;

namespace EdgeNode.Daemon.Node;

/// <summary>Logs each health condition when it begins and when it ends.</summary>
internal sealed class HealthLog(HealthBoard health, ILogger<HealthLog> log) : IPart
{
    private readonly Lock _lock = new();
    private readonly HashSet<string> _known = [];

    public void Attach()
    {
        health.Changed += Compare;
        Compare();
    }

    private static LogLevel LevelOf(Severity severity) => severity switch
    {
        Severity.Error => LogLevel.Error,
        Severity.Warning => LogLevel.Warning,
        _ => LogLevel.Information,
    };

    private void Compare()
    {
        lock (_lock)
        {
            var conditions = health.Conditions;
            foreach (var condition in conditions)
            {
                if (_known.Add(condition.Code))
                {
                    log.Log(LevelOf(condition.Severity), "{Message} {NextStep}", condition.Message, condition.NextStep);
                }
            }

            foreach (var code in _known.Except(conditions.Select(condition => condition.Code)).ToList())
            {
                _known.Remove(code);
                log.LogInformation("The condition {Code} has ended", code);
            }
        }
    }
}
