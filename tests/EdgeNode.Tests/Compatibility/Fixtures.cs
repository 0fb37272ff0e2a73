namespace EdgeNode.Tests.Compatibility;

/// <summary>What earlier builds promised, in tests/fixtures.</summary>
internal static class Fixtures
{
    /// <summary>Set by <c>make record</c>, which adds what is new and removes nothing.</summary>
    public static bool Recording { get; } = Environment.GetEnvironmentVariable("EDGENODE_RECORD") == "1";

    public static string PathOf(string name) => Repository.PathOf($"tests/fixtures/{name}");

    /// <summary>Fails with the advice and every problem, a line each, if there is any.</summary>
    public static void None(IEnumerable<string> problems, string advice)
    {
        var list = problems.Distinct().ToList();
        Assert.True(list.Count == 0, $"{advice}:\n{string.Join('\n', list)}");
    }
}
