using System.Globalization;
using EdgeNode.Core;
using EdgeNode.Core.Health;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Tests.Compatibility;

/// <summary>Each folder of tests/fixtures/state is a node as some version left it. Its keys were made for the fixture, and protect nothing.</summary>
public sealed class StoredStateTests
{
    private const string Settings = "[nexus]\nenabled = true\nlisten = \"/ip4/127.0.0.1/tcp/0\"";

    public static TheoryData<string> Versions => [.. Directory.GetDirectories(Fixtures.PathOf("state")).Select(folder => Path.GetFileName(folder))];

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_state_folder_of_an_earlier_build_opens_with_all_that_it_held(string version)
    {
        var expected = File.ReadAllLines(Fixtures.PathOf($"state/{version}/expected.txt"));
        var then = new ClockSetTo(DateTimeOffset.Parse(expected[0], CultureInfo.InvariantCulture));

        // Its posts and mail would expire on the real clock, and the addresses that it remembers are no longer its peers'.
        await using var node = new TestNode("study", Settings)
        {
            Override = services => services.AddSingleton<TimeProvider>(then).AddSingleton(new MemoryNetwork().DialerOf("study")),
        };
        Copy(Fixtures.PathOf($"state/{version}/folder"), node.State.Path);
        await node.StartAsync();

        Assert.False(node.Get<HealthBoard>().HasFault, node.Log);
        foreach (var words in expected.Skip(1).Select(Tour.Words))
        {
            Assert.Contains(words[0], (await node.RunAsync(["--json", .. words[1..]])).Text);
        }
    }

    /// <summary>Keeps the node's folder, while recording, unless this version has one.</summary>
    /// <param name="expected">On each line a text, and the command that prints it.</param>
    internal static async Task RecordAsync(TestNode node, IEnumerable<string> expected)
    {
        var fixture = Fixtures.PathOf($"state/{Product.Version}");
        if (Fixtures.Recording && !Directory.Exists(fixture))
        {
            await node.StopAsync();
            Copy(node.State.Path, $"{fixture}/folder");
            File.WriteAllLines($"{fixture}/expected.txt", [$"{DateTimeOffset.UtcNow:O}", .. expected]);
            await node.StartAsync();
        }
    }

    /// <summary>Saved settings are left out: they name ports and paths of the machine that they were made on.</summary>
    private static void Copy(string from, string to)
    {
        foreach (var file in Directory.GetFiles(from, "*", SearchOption.AllDirectories).Where(file => !Path.GetRelativePath(from, file).StartsWith("settings/", StringComparison.Ordinal)))
        {
            var target = Path.Combine(to, Path.GetRelativePath(from, file));
            Directory.CreateDirectory(Path.GetDirectoryName(target)!);
            File.Copy(file, target);
        }
    }

    private sealed class ClockSetTo(DateTimeOffset start) : TimeProvider
    {
        private readonly TimeSpan _shift = start - DateTimeOffset.UtcNow;

        public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + _shift;
    }
}
