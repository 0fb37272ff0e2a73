using System.Collections.Concurrent;
using System.Text.Json;

namespace EdgeNode.Api;

/// <summary>What the generator knows of a record or a list. A type's shape is made when it is first used.</summary>
internal abstract class JsonShape
{
    private static readonly ConcurrentDictionary<Type, JsonShape?> Known = new();
    private static readonly List<Func<Type, JsonShape?>> Sources = [];

    /// <summary>The generated code of each project calls it when the project is loaded.</summary>
    public static void AddSource(Func<Type, JsonShape?> source)
    {
        lock (Sources)
        {
            Sources.Add(source);
        }
    }

    /// <returns>Null for a plain value, such as a string.</returns>
    public static JsonShape? Of(Type type) => Known.GetOrAdd(type, Create);

    /// <returns>Null if the value is of another kind.</returns>
    /// <exception cref="JsonException">A field of a record is wrong.</exception>
    public abstract object? TryRead(JsonElement value);

    private static JsonShape? Create(Type type)
    {
        lock (Sources)
        {
            return Sources.Select(source => source(type)).FirstOrDefault(shape => shape is not null);
        }
    }
}
