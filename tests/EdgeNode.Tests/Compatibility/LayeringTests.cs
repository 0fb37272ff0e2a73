using System.Xml.Linq;

namespace EdgeNode.Tests.Compatibility;

public sealed class LayeringTests
{
    /// <summary>A project may reference only those before it.</summary>
    private static readonly string[] Layers =
    [
        "EdgeNode.Api", "EdgeNode.Core", "EdgeNode.Board", "EdgeNode.Mesh", "EdgeNode.Community", "EdgeNode.Mail",
        "EdgeNode.Bus", "EdgeNode.Services", "EdgeNode.Bridges", "EdgeNode.Nexus", "EdgeNode.Platform", "EdgeNode.Daemon",
        "EdgeNode.Cli", "EdgeNode",
    ];

    public static TheoryData<string> Projects => [.. Layers];

    [Fact]
    public void Every_project_has_a_place() => Assert.Equal(
        Layers.Order(), Directory.GetFiles(Repository.PathOf("src"), "*.csproj", SearchOption.AllDirectories).Select(Path.GetFileNameWithoutExtension).Order());

    [Theory]
    [MemberData(nameof(Projects))]
    public void A_project_references_only_lower_layers(string project)
    {
        var references = XDocument.Load(Repository.PathOf($"src/{project}/{project}.csproj")).Descendants("ProjectReference")
            .Select(reference => Path.GetFileNameWithoutExtension(reference.Attribute("Include")!.Value));
        Assert.Empty(references.Except(Layers.TakeWhile(layer => layer != project)));
    }
}
