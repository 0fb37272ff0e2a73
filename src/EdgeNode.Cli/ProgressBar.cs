using EdgeNode.Core.Text;

namespace EdgeNode.Cli;

/// <summary>
/// One line on standard error that is redrawn and finally wiped. It draws only for a person at a screen.
/// </summary>
internal sealed class ProgressBar(Invocation run) : IDisposable
{
    private const int Width = 24;

    private readonly Lock _lock = new();
    private (long At, long Bytes)? _first;
    private bool _over = !run.Terminal.IsScreen || run.Json;

    public static string Draw(long bytes, long size, double perSecond, string? note)
    {
        var share = size == 0 ? 1 : Math.Clamp((double)bytes / size, 0, 1);
        var pace = perSecond >= 1 ? $"  {Human.Size((long)perSecond)}/s  {Human.Duration(Math.Ceiling((size - bytes) / perSecond))} left" : null;
        return $"[{new string('#', (int)(share * Width)),-Width}] {(int)(share * 100),3}% of {Human.Size(size)}{pace}  {note}".TrimEnd();
    }

    public void Show(long bytes, long size, string? note = null)
    {
        lock (_lock)
        {
            if (!_over)
            {
                var (since, from) = _first ??= (TimeProvider.System.GetTimestamp(), bytes);
                var perSecond = (bytes - from) / Math.Max(0.001, TimeProvider.System.GetElapsedTime(since).TotalSeconds);
                run.Terminal.Error.Write($"\r{Draw(bytes, size, perSecond, note)}\e[K");
            }
        }
    }

    /// <summary>Shows how far a stream has got until the result is disposed.</summary>
    public IAsyncDisposable Follow(Func<long> position, long size) => TimeProvider.System.CreateTimer(
        _ => Show(position(), size), null, _over ? Timeout.InfiniteTimeSpan : TimeSpan.FromSeconds(0.3), TimeSpan.FromSeconds(0.1));

    public void Dispose()
    {
        lock (_lock)
        {
            run.Terminal.Error.Write(_over || _first is null ? null : "\r\e[K");
            _over = true;
        }
    }
}
