using EdgeNode.Board.Gpio;

namespace EdgeNode.Board.Pins;

/// <summary>A line that the settings gave a name.</summary>
public sealed record PinSpec(string Name, LineSpec Line, bool IsOutput)
{
    /// <summary>An output's state at start, at exit and during a halt.</summary>
    public bool Safe { get; init; }

    /// <summary>The longest that an output may stay out of its safe state, so that a lost "off" floods no garden.</summary>
    public TimeSpan? Limit { get; init; }

    public TimeSpan Debounce { get; init; } = TimeSpan.FromMilliseconds(20);

    public bool Publish { get; init; }
}

/// <summary>The state is null while the pin is unavailable, and the problem then says why.</summary>
public sealed record PinState(PinSpec Spec, bool? On, string? Problem = null);
