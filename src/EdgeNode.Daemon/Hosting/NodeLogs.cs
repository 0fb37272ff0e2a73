namespace EdgeNode.Daemon.Hosting;

/// <summary>
/// Makes every logger of a node. They share one <see cref="LineLogger"/>, and one level, which a reload may change.
/// </summary>
internal sealed class NodeLogs(LineLogger output) : ILoggerFactory
{
    /// <summary>Raised for each warning and error, whatever the level. Handlers must be quick.</summary>
    public event Action<string>? Warned;

    public LogLevel Level { get; set; } = LogLevel.Information;

    /// <summary>Of the web server's own messages, only errors concern a node's owner.</summary>
    public ILogger CreateLogger(string categoryName) =>
        new Filter(this, output, errorsOnly: categoryName.StartsWith("Microsoft", StringComparison.Ordinal));

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public void Dispose()
    {
    }

    private sealed class Filter(NodeLogs logs, LineLogger output, bool errorsOnly) : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => logLevel >= (errorsOnly ? LogLevel.Error : logs.Level);

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter)
        {
            if (logLevel >= LogLevel.Warning && !errorsOnly)
            {
                logs.Warned?.Invoke(formatter(state, exception));
            }

            if (IsEnabled(logLevel))
            {
                output.Write(logLevel, TemplateOf(state), formatter(state, exception), exception);
            }
        }

        private static string TemplateOf(object? state) =>
            state is IReadOnlyList<KeyValuePair<string, object?>> and [.., { Value: string template }]
                ? template
                : string.Empty;
    }
}
