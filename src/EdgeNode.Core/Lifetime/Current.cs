namespace EdgeNode.Core.Lifetime;

/// <summary>
/// Settings that a reload replaces while their users run on. Read <see cref="Value"/> at each use, and keep no copy.
/// </summary>
public sealed class Current<T>(T first)
    where T : class
{
    private volatile T _value = first;

    /// <summary>For what must act on a change at once, such as a timer. Handlers must be quick and not throw.</summary>
    public event Action? Changed;

    public T Value => _value;

    public void Replace(T value)
    {
        _value = value;
        Changed?.Invoke();
    }
}
