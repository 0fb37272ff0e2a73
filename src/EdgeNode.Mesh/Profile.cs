namespace EdgeNode.Mesh;

/// <summary>How much a node spends on keeping up with its peers.</summary>
/// <param name="Number">The profile on the wire; a lower one is more frugal.</param>
/// <param name="Probe">How often a member that has no link is looked for, so that its state stays true.</param>
public sealed record Profile(int Number, string Name, TimeSpan Gossip, TimeSpan Probe, int FanOut, TimeSpan Stale, TimeSpan Dead)
{
    private const long Gibibyte = 1L << 30;

    public static Profile Minimal { get; } = new(0, "minimal", Seconds(900), Seconds(1800), 1, Seconds(2700), Seconds(7200));

    public static Profile Constrained { get; } = new(1, "constrained", Seconds(300), Seconds(600), 2, Seconds(900), Seconds(2700));

    public static Profile Full { get; } = new(2, "full", Seconds(60), Seconds(120), 3, Seconds(300), Seconds(900));

    public static IReadOnlyList<Profile> All { get; } = [Minimal, Constrained, Full];

    /// <summary>Minimal under 2 GB and constrained under 4 GB. The kernel keeps some memory for itself, hence the margins.</summary>
    public static Profile ForMemory(long bytes) => bytes < 1.5 * Gibibyte ? Minimal : bytes < 3 * Gibibyte ? Constrained : Full;

    private static TimeSpan Seconds(int seconds) => TimeSpan.FromSeconds(seconds);
}
