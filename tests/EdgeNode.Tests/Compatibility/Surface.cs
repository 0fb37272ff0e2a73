using System.CommandLine;
using System.Text.Json.Nodes;
using EdgeNode.Cli;

namespace EdgeNode.Tests.Compatibility;

/// <summary>The names that scripts rely on, each under its place: the flags of a command, the keys of a section, the fields of an object.</summary>
internal sealed class Surface
{
    private readonly SortedDictionary<string, SortedSet<string>> _names = new(StringComparer.Ordinal);

    /// <summary>Places that held null or an empty list this time, so that nothing is known of what lies under them.</summary>
    private readonly HashSet<string> _blank = [];

    public static RootCommand Commands() => CommandLine.Build(new Terminal(Stream.Null, Stream.Null, TextWriter.Null, _ => null));

    public static Surface Parse(IEnumerable<string> lines)
    {
        var surface = new Surface();
        foreach (var parts in lines.Select(line => line.Split(": ", 2)))
        {
            surface.Add(parts[0], parts[1].Split(' '));
        }

        return surface;
    }

    public IEnumerable<string> Lines() => _names.Where(place => place.Value.Count > 0).Select(place => $"{place.Key}: {string.Join(' ', place.Value)}");

    public void Add(string place, params IEnumerable<string> names)
    {
        _names.TryAdd(place, new(StringComparer.Ordinal));
        _names[place].UnionWith(names);
    }

    public void Add(Surface other) => other._names.ToList().ForEach(place => Add(place.Key, place.Value));

    public void AddCommand(string place, Command command)
    {
        Add(place, command.Options.SelectMany(option => option.Aliases.Append(option.Name)));
        Add(place, command.Arguments.Select((_, index) => $"${index + 1}"));
        foreach (var child in command.Subcommands)
        {
            Add(place, child.Aliases.Append(child.Name));
            AddCommand($"{place} {child.Name}", child);
        }
    }

    public void AddJson(string place, JsonNode? value)
    {
        switch (value)
        {
            case JsonObject fields:
                Add(place, fields.Select(field => field.Key));
                fields.Where(field => !Schemas.IsOpaque(field.Key)).ToList().ForEach(field => AddJson($"{place}.{field.Key}", field.Value));
                break;
            case JsonArray { Count: > 0 } items:
                items.ToList().ForEach(item => AddJson($"{place}[]", item));
                break;
            case JsonArray or null:
                _blank.Add(place);
                break;
        }
    }

    /// <summary>What this surface has and the other lacks.</summary>
    public IEnumerable<string> LostIn(Surface other) =>
        from place in _names
        let now = other._names.GetValueOrDefault(place.Key)
        where now is not null || !other._blank.Any(blank => place.Key == blank || place.Key.StartsWith($"{blank}.", StringComparison.Ordinal) || place.Key.StartsWith($"{blank}[", StringComparison.Ordinal))
        from name in place.Value.Except(now ?? [])
        select $"{place.Key}: {name}";
}
