using EdgeNode.Core.Health;

namespace EdgeNode.Features.Node;

/// <summary>Logs each health condition when it begins and when it ends.</summary>
internal sealed class HealthLog
{
    private readonly HashSet<string> _known = [];
    private readonly HealthBoard _health;
    private readonly ILogger _log;

    public HealthLog(HealthBoard health, ILogger<HealthLog> log)
    {
        (_health, _log) = (health, log);
        health.Changed += Compare;
        Compare();
    }

    private void Compare()
    {
        lock (_known)
        {
            var now = _health.Conditions;
            foreach (var condition in now.Where(condition => _known.Add(condition.Code)))
            {
                var level = condition.Severity switch { Severity.Error => LogLevel.Error, Severity.Warning => LogLevel.Warning, _ => LogLevel.Information };
                _log.Log(level, "{Message} {NextStep}", condition.Message, condition.NextStep);
            }

            foreach (var code in _known.Except(now.Select(condition => condition.Code)).ToList())
            {
                _known.Remove(code);
                _log.LogInformation("The condition {Code} has ended", code);
            }
        }
    }
}
