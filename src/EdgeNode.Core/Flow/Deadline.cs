namespace EdgeNode.Core.Flow;

/// <summary>A token that ends with another, or when the time is up on the given clock.</summary>
public sealed class Deadline : IDisposable
{
    private readonly CancellationTokenSource _source;
    private readonly CancellationToken _outer;
    private readonly CancellationTokenRegistration _registration;

    public Deadline(TimeSpan after, TimeProvider time, CancellationToken outer = default)
    {
        _source = new CancellationTokenSource(after, time);
        _outer = outer;
        Token = _source.Token;
        _registration = outer.UnsafeRegister(static source => ((CancellationTokenSource)source!).Cancel(), _source);
    }

    public CancellationToken Token { get; }

    /// <summary>True when it was the time that ran out.</summary>
    public bool Passed => Token.IsCancellationRequested && !_outer.IsCancellationRequested;

    public void Dispose()
    {
        _registration.Dispose();
        _source.Dispose();
    }
}
