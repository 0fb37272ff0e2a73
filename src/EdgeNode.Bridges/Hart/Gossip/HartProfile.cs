namespace EdgeNode.Bridges.Hart.Gossip;

/// <summary>One row of HART's table of bandwidth profiles.</summary>
public sealed record HartProfile(string Name, string CapabilityTier, TimeSpan Gossip, int FanOut, TimeSpan Stale)
{
    public static HartProfile Full { get; } = new("full", "standard", TimeSpan.FromSeconds(60), 3, TimeSpan.FromSeconds(300));

    public static HartProfile Constrained { get; } = new("constrained", "lite", TimeSpan.FromSeconds(300), 2, TimeSpan.FromSeconds(900));

    public static HartProfile Minimal { get; } = new("minimal", "embedded", TimeSpan.FromSeconds(900), 1, TimeSpan.FromSeconds(2700))
    {
        Dead = TimeSpan.FromSeconds(7200),
    };

    public TimeSpan Audit => 2 * Gossip;

    public TimeSpan Dead { get; private init; } = 3 * Stale;

    /// <summary>Optional fields are left out, before signing.</summary>
    public bool Compact => Name != Full.Name;

    /// <summary>Msgpack goes to those who read it.</summary>
    public bool Packed => Name == Minimal.Name;

    public static HartProfile Named(string name) => name == Minimal.Name ? Minimal : name == Constrained.Name ? Constrained : Full;
}
