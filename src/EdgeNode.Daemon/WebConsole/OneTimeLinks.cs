namespace EdgeNode.Daemon.WebConsole;

/// <summary>The tokens of the links that <c>edgenode console</c> prints. Each signs one browser in.</summary>
internal sealed class OneTimeLinks(TimeProvider time)
{
    public static readonly TimeSpan Life = TimeSpan.FromMinutes(10);

    private const int Most = 16;

    private readonly List<(string Hash, long MadeAt)> _unused = [];

    public string Make()
    {
        var token = Sessions.NewToken();
        lock (_unused)
        {
            _unused.Add((Sessions.HashOf(token), time.GetTimestamp()));
            _unused.RemoveRange(0, Math.Max(0, _unused.Count - Most));
        }

        return token;
    }

    public bool TryUse(string token)
    {
        var hash = Sessions.HashOf(token);
        lock (_unused)
        {
            return _unused.RemoveAll(link => link.Hash == hash && time.GetElapsedTime(link.MadeAt) < Life) > 0;
        }
    }

    public void Clear()
    {
        lock (_unused)
        {
            _unused.Clear();
        }
    }
}
