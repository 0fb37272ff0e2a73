namespace EdgeNode.Community.Tests.Model;

/// <summary>A node's place in a community, or among its owner's devices.</summary>
internal sealed record Seat(string Owner, Level Level, bool IsAdministrator, Standing Standing = Standing.Active)
{
    public bool IsActive => Standing == Standing.Active;

    public bool IsTrusted => Level >= Level.Trusted;
}

/// <summary>What a log comes to, by the model or by a release.</summary>
/// <param name="Members">Also former ones.</param>
/// <param name="Devices">The nodes as their owners' devices. A level means nothing here, and is always member.</param>
internal sealed record Ruling(Dictionary<string, Seat> Members, Dictionary<string, Seat> Devices, HashSet<Fact> Counting)
{
    public Seat? Member(string node) => Members.GetValueOrDefault(node) is { IsActive: true } seat ? seat : null;

    public Seat? Device(string node) => Devices.GetValueOrDefault(node) is { IsActive: true } seat ? seat : null;

    /// <summary>What is in only one of the two.</summary>
    public List<string> DifferencesFrom(Ruling other) =>
        [.. Differences("member", Members, other.Members), .. Differences("device", Devices, other.Devices), .. Differences("counts", Counting, other.Counting)];

    private static IEnumerable<string> Differences<T>(string what, IEnumerable<T> first, IEnumerable<T> second) =>
        first.Except(second).Select(item => $"< {what} {item}").Concat(second.Except(first).Select(item => $"> {what} {item}"));
}
