namespace EdgeNode.Tests.Bus;

internal static class Refusals
{
    /// <summary>Asserts that a command failed, and that its error has each of the pieces.</summary>
    public static async Task SaysAsync(this Task<Outcome> command, params string[] pieces)
    {
        var outcome = await command;
        Assert.True(outcome.ExitCode == 1, $"Expected a failure, not {outcome.ExitCode}: {outcome.Out}{outcome.Error}");
        Assert.All(pieces, piece => Assert.True(outcome.Error.Contains(piece, StringComparison.Ordinal), $"'{piece}' is not in: {outcome.Error}"));
    }
}
