using EdgeNode.Core.Text;

namespace EdgeNode.Cli;

/// <summary>
/// One line on standard error that is redrawn and finally wiped. It draws only for a person at a screen.
/// </summary>
internal sealed class ProgressBar(Invocation run) : IDisposable
{
    private const int Width = 24;

    private static readonly TimeSpan FirstDraw = TimeSpan.FromSeconds(0.3);
    private static readonly TimeSpan Redraw = TimeSpan.FromSeconds(0.1);

    private readonly Lock _lock = new();
    private (long At, long Bytes)? _first;
    private bool _over = !run.Terminal.IsScreen || run.Json;

    public static string Draw(long bytes, long size, double perSecond, string? note)
    {
        var share = size == 0 ? 1 : Math.Clamp((double)bytes / size, 0, 1);
        var filled = new string('#', (int)(share * Width));
        var percent = (int)(share * 100);
        var pace = Pace(size - bytes, perSecond);
        return $"[{filled,-Width}] {percent,3}% of {Human.Size(size)}{pace}  {note}".TrimEnd();
    }

    public void Show(long bytes, long size, string? note = null)
    {
        lock (_lock)
        {
            if (_over)
            {
                return;
            }

            _first ??= (TimeProvider.System.GetTimestamp(), bytes);
            var seconds = TimeProvider.System.GetElapsedTime(_first.Value.At).TotalSeconds;
            var perSecond = (bytes - _first.Value.Bytes) / Math.Max(0.001, seconds);
            run.Terminal.Error.Write($"\r{Draw(bytes, size, perSecond, note)}\e[K");
        }
    }

    /// <summary>Shows how far a stream has got until the result is disposed.</summary>
    public IAsyncDisposable Follow(Func<long> position, long size)
    {
        var due = _over ? Timeout.InfiniteTimeSpan : FirstDraw;
        return TimeProvider.System.CreateTimer(_ => Show(position(), size), null, due, Redraw);
    }

    public void Dispose()
    {
        lock (_lock)
        {
            if (!_over && _first is not null)
            {
                run.Terminal.Error.Write("\r\e[K");
            }

            _over = true;
        }
    }

    private static string? Pace(long bytesLeft, double perSecond) => perSecond >= 1
        ? $"  {Human.Size((long)perSecond)}/s  {Human.Duration(Math.Ceiling(bytesLeft / perSecond))} left"
        : null;
}
