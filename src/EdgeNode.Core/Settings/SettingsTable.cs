using System.Globalization;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;

namespace EdgeNode.Core.Settings;

/// <summary>
/// One section of the settings. A getter never throws: it notes what is wrong for <see cref="SettingsFile.Validate"/> and returns the
/// default. Asking for a key is what makes it valid, so read every key of a section even when its feature is off.
/// </summary>
public sealed class SettingsTable
{
    private readonly SettingsFile _file;
    private readonly string _path;
    private readonly TomlTree _entries;
    private readonly JsonObject _effective;
    private readonly HashSet<string> _asked = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, SettingsTable> _sections = new(StringComparer.OrdinalIgnoreCase);

    internal SettingsTable(SettingsFile file, string path, TomlTree entries, JsonObject effective) =>
        (_file, _path, _entries, _effective) = (file, path, entries, effective);

    /// <summary>The keys that the file has here, for sections whose names the user chooses, like <c>[tools.water]</c>.</summary>
    public IReadOnlyList<string> Keys => [.. _entries.Keys];

    /// <summary>The keys that were in the file until <see cref="Withhold"/> took them out.</summary>
    public List<string> Withheld { get; } = [];

    public bool Has(string key) => _entries.ContainsKey(key);

    /// <summary>Makes the table read as if these keys had not been written.</summary>
    public void Withhold(IEnumerable<string> keys)
    {
        Withheld.AddRange(keys.Where(_entries.Remove));
        Withheld.ForEach(key => _sections.Remove(key));
    }

    /// <summary>An environment variable, or null when it is unset or empty.</summary>
    public string? Variable(string name) => _file.Environment(name) is { Length: > 0 } value ? value : null;

    /// <summary>The section of that name, which is empty if the file lacks it.</summary>
    public SettingsTable Section(string key)
    {
        if (!_sections.TryGetValue(key, out var section))
        {
            var effective = new JsonObject();
            _sections[key] = section = new SettingsTable(_file, $"{_path}{key}.", Find<TomlTree>(key, "a section") ?? [], effective);
            _effective[key] = effective;
        }

        return section;
    }

    public string Text(string key, string fallback) => Keep(key, Find<string>(key, "text in quotes") ?? fallback, value => value);

    public string? OptionalText(string key) => Keep(key, Find<string>(key, "text in quotes"), value => value);

    /// <summary>Text that the effective settings do not show.</summary>
    public string? Secret(string key) => Keep(key, Find<string>(key, "text in quotes"), value => value is null ? null : "(hidden)");

    public bool Flag(string key, bool fallback) => Keep(key, Raw(key) switch
    {
        null => fallback,
        bool flag => flag,
        _ => Refuse(key, "true or false, without quotes", fallback),
    }, value => value);

    public int Integer(string key, int fallback, int min, int max) => OptionalInteger(key, min, max) ?? Keep(key, fallback, value => value);

    public int? OptionalInteger(string key, int min, int max) => Keep(key, Raw(key) switch
    {
        null => null,
        long number when number >= min && number <= max => (int)number,
        _ => Refuse<int?>(key, $"a whole number from {min} to {max}", null),
    }, value => value);

    public double Number(string key, double fallback, double min, double max) => Keep(key, Raw(key) switch
    {
        null => fallback,
        long number when number >= min && number <= max => number,
        double number when number >= min && number <= max => number,
        _ => Refuse(key, string.Create(CultureInfo.InvariantCulture, $"a number from {min} to {max}"), fallback),
    }, value => value);

    /// <summary>One of the given words, in any letter case, returned as it is spelled here.</summary>
    public string Choice(string key, string fallback, params string[] choices)
    {
        var text = Text(key, fallback).Trim();
        var choice = Array.Find(choices, choice => choice.Equals(text, StringComparison.OrdinalIgnoreCase));
        return Keep(key, choice ?? Refuse(key, $"one of {string.Join(", ", choices)}, not '{Printable.Excerpt(text)}'", fallback), value => value);
    }

    /// <summary>A list of texts. A single text counts as a list of one.</summary>
    public IReadOnlyList<string> Texts(string key, params string[] fallback) => Keep(key, Raw(key) switch
    {
        null => fallback,
        string text => [text],
        List<TomlEntry> items when items.TrueForAll(item => item.Value is string) => [.. items.Select(item => (string)item.Value)],
        _ => Refuse(key, "a list of texts, like [\"one\", \"two\"]", fallback),
    }, values => values.ToJsonArray());

    /// <summary>An absolute URL with one of the given schemes. The effective settings show it without a user and password.</summary>
    public Uri? OptionalUrl(string key, params string[] schemes) => Keep(key, Find<string>(key, "a URL in quotes") switch
    {
        null => null,
        var text when UrlText.TryParse(text.Trim()) is { } url && schemes.Contains(url.Scheme) => url,
        _ => Refuse<Uri?>(key, $"a URL that starts with {string.Join(" or ", schemes.Select(scheme => scheme + "://"))}", null),
    }, url => url?.GetComponents(UriComponents.HttpRequestUrl, UriFormat.UriEscaped));

    /// <summary>An address and port to listen on.</summary>
    public System.Net.IPEndPoint? Endpoint(string key, string? fallback)
    {
        var text = Keep(key, Find<string>(key, "text in quotes") ?? fallback, value => value)?.Trim();
        return text is null ? null
            : System.Net.IPEndPoint.TryParse(text.Replace("localhost:", "127.0.0.1:", StringComparison.OrdinalIgnoreCase), out var endpoint)
                && text.EndsWith($":{endpoint.Port}", StringComparison.Ordinal) ? endpoint
            : Refuse(key, "an address and a port, like \"127.0.0.1:6777\"", fallback is null ? null : System.Net.IPEndPoint.Parse(fallback));
    }

    /// <summary>Notes a problem that only the feature can see. The message follows the key's name: "must be an absolute path".</summary>
    public void Reject(string key, string message) => _file.Report(_entries.GetValueOrDefault(key)?.Line ?? 0, $"'{_path}{key}' {message}");

    /// <summary>Shows a value in the effective settings that did not come from the file alone.</summary>
    public void Show(string key, JsonNode? value) => _effective[key] = value;

    internal void ReportUnknownKeys()
    {
        foreach (var (key, entry) in _entries.Where(entry => !_asked.Contains(entry.Key)))
        {
            var elsewhere = _file.Root.ValidKeys().FirstOrDefault(valid => valid.Split('.')[^1].Equals(key, StringComparison.OrdinalIgnoreCase));
            var near = Spelling.Nearest(key, _asked);
            var nearest = near is not null && (elsewhere is null || Spelling.Distance(key, near) <= 1) ? _path + near : elsewhere;
            var move = nearest is null || nearest != elsewhere ? null
                : nearest.LastIndexOf('.') is >= 0 and var dot ? $", which belongs under [{nearest[..dot]}]" : _path.Length > 0 ? ", which belongs above the first [section]" : null;
            _file.Report(entry.Line, $"'{_path}{key}' is not a setting.{(nearest is null ? null : $" The nearest valid key is '{nearest}'{move}.")}");
        }

        foreach (var section in _sections.Values)
        {
            section.ReportUnknownKeys();
        }
    }

    private IEnumerable<string> ValidKeys() => _asked.Select(key => _path + key).Concat(_sections.Values.SelectMany(section => section.ValidKeys()));

    private object? Raw(string key)
    {
        _asked.Add(key);
        return _entries.GetValueOrDefault(key)?.Value;
    }

    private T? Find<T>(string key, string expected)
        where T : class => Raw(key) is { } value ? value as T ?? Refuse<T?>(key, expected, null) : null;

    private T Keep<T>(string key, T value, Func<T, JsonNode?> show)
    {
        Show(key, show(value));
        return value;
    }

    private T Refuse<T>(string key, string expected, T fallback)
    {
        Reject(key, $"must be {expected}.");
        return fallback;
    }
}
