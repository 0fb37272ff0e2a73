using System.Text;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Text;

namespace EdgeNode.Daemon.Hosting;

/// <summary>
/// Writes one harmless line for each event. Each kind of message has its own ration, so that nothing a peer does can
/// flood the log.
/// </summary>
/// <param name="journal">Marks each line with its syslog level, for journald, in place of the time.</param>
internal sealed class LineLogger(TextWriter output, bool journal, TimeProvider time)
{
    private const int MaxKinds = 512;

    private readonly Lock _lock = new();
    private readonly Dictionary<string, Ration> _rations = [];

    /// <param name="kind">The message's template.</param>
    public void Write(LogLevel level, string kind, string message, Exception? exception)
    {
        lock (_lock)
        {
            var ration = RationOf(kind);
            if (!ration.Lines.TryTake())
            {
                ration.Withheld++;
                return;
            }

            var note = ration.Withheld > 0 ? $" ({ration.Withheld} like this were not logged)" : null;
            ration.Withheld = 0;

            var prefix = Prefix(level);
            var text = new StringBuilder().Append(prefix).Append(Printable.Line(message + note)).Append('\n');
            foreach (var line in exception?.ToString().Split('\n') ?? [])
            {
                text.Append(prefix).Append(Printable.Line("  " + line)).Append('\n');
            }

            TryWrite(text.ToString());
        }
    }

    private Ration RationOf(string kind)
    {
        if (_rations.Count >= MaxKinds && !_rations.ContainsKey(kind))
        {
            kind = string.Empty;
        }

        if (!_rations.TryGetValue(kind, out var ration))
        {
            ration = new Ration(new TokenBucket(0.1, 30, time));
            _rations[kind] = ration;
        }

        return ration;
    }

    private void TryWrite(string text)
    {
        try
        {
            output.Write(text);
        }
        catch (IOException)
        {
            // A full disk or a closed pipe costs the log, never the node.
        }
    }

    private string Prefix(LogLevel level)
    {
        if (journal)
        {
            return level switch
            {
                >= LogLevel.Error => "<3>",
                LogLevel.Warning => "<4>",
                LogLevel.Information => "<6>",
                _ => "<7>",
            };
        }

        var word = level switch
        {
            >= LogLevel.Error => "error: ",
            LogLevel.Warning => "warning: ",
            _ => null,
        };
        return $"{time.GetLocalNow():HH:mm:ss} {word}";
    }

    private sealed record Ration(TokenBucket Lines)
    {
        public int Withheld { get; set; }
    }
}
