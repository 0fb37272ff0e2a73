using System.Collections.Concurrent;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Text;

namespace EdgeNode.Hosting;

/// <summary>
/// Writes one harmless line for each event. Each kind of message has its own ration, so that nothing a peer does can flood the log.
/// </summary>
/// <param name="journal">Marks each line with its syslog level, for journald, in place of the time.</param>
internal sealed class LineLogger(TextWriter output, bool journal, TimeProvider time) : ILoggerProvider, ILogger
{
    private const int MaxKinds = 512;

    private readonly ConcurrentDictionary<string, Ration> _rations = new();

    public ILogger CreateLogger(string categoryName) => this;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => true;

    public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        var kind = state is IReadOnlyList<KeyValuePair<string, object?>> and [.., { Value: string template }] && _rations.Count < MaxKinds
            ? template
            : string.Empty;
        var ration = _rations.GetOrAdd(kind, _ => new Ration(new TokenBucket(0.1, 30, time)));
        lock (_rations)
        {
            if (!ration.Lines.TryTake())
            {
                ration.Withheld++;
                return;
            }

            var note = ration.Withheld > 0 ? $" ({ration.Withheld} like this were not logged)" : null;
            ration.Withheld = 0;
            string[] lines = [formatter(state, exception) + note, .. exception?.ToString().Split('\n').Select(line => "  " + line) ?? []];
            Write(string.Concat(lines.Select(line => $"{Prefix(logLevel)}{Printable.Line(line)}\n")));
        }
    }

    public void Dispose()
    {
    }

    private void Write(string text)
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

    private string Prefix(LogLevel level) => (journal, level) switch
    {
        (true, _) => level switch { >= LogLevel.Error => "<3>", LogLevel.Warning => "<4>", LogLevel.Information => "<6>", _ => "<7>" },
        (_, >= LogLevel.Error) => $"{time.GetLocalNow():HH:mm:ss} error: ",
        (_, LogLevel.Warning) => $"{time.GetLocalNow():HH:mm:ss} warning: ",
        _ => $"{time.GetLocalNow():HH:mm:ss} ",
    };

    private sealed record Ration(TokenBucket Lines)
    {
        public int Withheld { get; set; }
    }
}
