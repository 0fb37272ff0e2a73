namespace EdgeNode.Tests.Compatibility;

/// <summary>What earlier builds promised, in tests/fixtures.</summary>
internal static class Fixtures
{
    /// <summary>Set by <c>make record</c>, which adds what is new and removes nothing.</summary>
    public static bool Recording { get; } = Environment.GetEnvironmentVariable("EDGENODE_RECORD") == "1";

    public static string PathOf(string name) => Repository.PathOf($"tests/fixtures/{name}");
}
