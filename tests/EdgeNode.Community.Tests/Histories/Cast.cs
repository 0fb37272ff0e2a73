using EdgeNode.Community.Tests.Model;

namespace EdgeNode.Community.Tests.Histories;

/// <summary>The names that histories use, each with a key that is the same on every run.</summary>
internal static class Cast
{
    public static IReadOnlyList<string> Names { get; } = [.. "abcdefghijklmnopqrstuvwxyz".Select(letter => $"{letter}")];

    private static Dictionary<string, SigningKey> Keys { get; } =
        Names.Append(Fact.Root).Index().ToDictionary(name => name.Item, name => SigningKey.FromSeed([.. Enumerable.Repeat((byte)name.Index, 32)]));

    private static Dictionary<NodeId, string> NamesById { get; } = Keys.ToDictionary(key => key.Value.Id, key => key.Key);

    public static NodeId Community => IdOf(Fact.Root);

    public static SigningKey KeyOf(string name) => Keys[name];

    public static NodeId IdOf(string name) => Keys[name].Id;

    public static string NameOf(NodeId id) => NamesById[id];
}
