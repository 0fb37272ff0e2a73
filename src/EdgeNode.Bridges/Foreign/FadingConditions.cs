using EdgeNode.Core.Health;

namespace EdgeNode.Bridges.Foreign;

/// <summary>Warnings about particular foreign nodes. Each lasts until its node is seen to be well, or has not shown the fault for a while.</summary>
public sealed class FadingConditions(HealthBoard health, TimeSpan lasts, TimeProvider time)
{
    private readonly Dictionary<string, (string Subject, long SeenAt)> _raised = [];

    public void Raise(string code, string subject, string message, string nextStep)
    {
        lock (_raised)
        {
            _raised[code] = (subject, time.GetTimestamp());
            health.Set(code, Severity.Warning, message, nextStep);
        }
    }

    public void Clear(string code, string subject) => ClearWhere(entry => entry.Key == code && entry.Value.Subject == subject);

    public void Fade() => ClearWhere(entry => time.GetElapsedTime(entry.Value.SeenAt) > lasts);

    internal void ClearAll() => ClearWhere(_ => true);

    private void ClearWhere(Func<KeyValuePair<string, (string Subject, long SeenAt)>, bool> over)
    {
        lock (_raised)
        {
            foreach (var (code, _) in _raised.Where(over).ToList())
            {
                _raised.Remove(code);
                health.Clear(code);
            }
        }
    }
}
