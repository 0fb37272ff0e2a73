using System.Collections.Concurrent;

namespace EdgeNode.Core.Health;

public enum Severity
{
    /// <summary>Worth knowing; nothing is wrong.</summary>
    Info,

    /// <summary>Something does not work, and the main job does.</summary>
    Warning,

    /// <summary>Someone must come. The LED shows a fault.</summary>
    Error,
}

/// <param name="Code">A stable snake_case name.</param>
public sealed record HealthCondition(string Code, Severity Severity, string Message, string NextStep);

/// <summary>The one list of what is wrong, which drives the LED, status, doctor, metrics and systemd.</summary>
public sealed class HealthBoard
{
    private readonly ConcurrentDictionary<string, HealthCondition> _conditions = new();

    public event Action? Changed;

    /// <summary>The worst first.</summary>
    public IReadOnlyList<HealthCondition> Conditions =>
        [.. _conditions.Values.OrderByDescending(c => c.Severity).ThenBy(c => c.Code, StringComparer.Ordinal)];

    public bool HasFault => _conditions.Values.Any(c => c.Severity == Severity.Error);

    public bool Has(string code) => _conditions.ContainsKey(code);

    public void Set(string code, Severity severity, string message, string nextStep)
    {
        var condition = new HealthCondition(code, severity, message, nextStep);
        if (_conditions.GetValueOrDefault(code) != condition)
        {
            _conditions[code] = condition;
            Changed?.Invoke();
        }
    }

    public void Clear(string code)
    {
        if (_conditions.TryRemove(code, out _))
        {
            Changed?.Invoke();
        }
    }
}
