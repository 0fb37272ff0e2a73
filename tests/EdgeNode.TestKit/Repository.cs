using System.Text.Json;

namespace EdgeNode.TestKit;

/// <summary>Finds files of the checkout that the tests were built from.</summary>
public static class Repository
{
    public static string Root { get; } = FindRoot();

    public static string PathOf(string relative) => Path.GetFullPath(relative, Root);

    /// <summary>Reads a file of exact bytes from tests/vectors.</summary>
    public static JsonElement Vectors(string name) =>
        JsonDocument.Parse(File.ReadAllBytes(PathOf($"tests/vectors/{name}.json")), new JsonDocumentOptions { MaxDepth = 256 }).RootElement;

    private static string FindRoot()
    {
        for (var folder = new DirectoryInfo(AppContext.BaseDirectory); folder is not null; folder = folder.Parent)
        {
            if (File.Exists(Path.Combine(folder.FullName, "EdgeNode.sln")))
            {
                return folder.FullName;
            }
        }

        throw new DirectoryNotFoundException($"No EdgeNode.sln above {AppContext.BaseDirectory}.");
    }
}
