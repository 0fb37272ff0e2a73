namespace EdgeNode.Board.Gpio;

public enum Pull
{
    None,
    Up,
    Down,
}

/// <summary>One line of a GPIO chip. The chip is a label or a name such as gpiochip2; null means the only chip there is.</summary>
public sealed record LineSpec(string? Chip, int Line, bool ActiveLow = false, Pull Pull = Pull.None)
{
    public override string ToString() => Chip is null ? $"line {Line}" : $"line {Line} of {Chip}";
}
