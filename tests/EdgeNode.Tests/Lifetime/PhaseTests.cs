using System.Reflection;
using EdgeNode.Core.Lifetime;
using EdgeNode.Daemon.Hosting;

namespace EdgeNode.Tests.Lifetime;

public sealed class PhaseTests
{
    private static readonly List<Phase> Listed = [.. NodePhases.Always, .. NodePhases.Optional];

    private static IEnumerable<Type> ProductTypes => Directory.GetDirectories(Repository.PathOf("src"), "EdgeNode.*")
        .SelectMany(project => Assembly.Load(Path.GetFileName(project)).GetTypes());

    [Fact]
    public void The_node_lists_every_phase_once()
    {
        var declared = ProductTypes
            .SelectMany(type => type.GetProperties(BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic))
            .Where(property => property.PropertyType == typeof(Phase))
            .Select(property => ((Phase)property.GetValue(null)!).Name);

        Assert.Equal(declared.Order(), Listed.Select(phase => phase.Name).Order());
    }

    [Fact]
    public void No_part_is_in_two_phases() => Assert.Distinct(Listed.SelectMany(phase => phase.Parts));

    [Fact]
    public async Task The_settings_can_switch_every_optional_phase_on()
    {
        await using var node = await new TestNode("shed", FullSettings.Create()).StartAsync();

        Assert.Equal(NodePhases.Optional, node.Get<OptionalParts>().Running.Select(run => run.Part.Phase));
    }
}
