using System.Text.Json.Nodes;
using EdgeNode.Core.Text;

namespace EdgeNode.Core.Settings;

/// <summary>
/// One TOML file of settings. Each feature reads its keys from <see cref="Root"/>; <see cref="Validate"/> then reports every wrong
/// value, and every key that nobody asked for, with its line.
/// </summary>
public sealed class SettingsFile
{
    private const int MaxBytes = 256 * 1024;
    private readonly List<(int Line, string Message)> _problems = [];
    private readonly TomlTree _tree;

    private SettingsFile(string name, string text, Func<string, string?>? environment)
    {
        (Name, Text) = (name, text);
        Environment = environment ?? (_ => null);
        var mended = TypedToml.Mend(text, Report);
        ThrowProblems();
        _tree = TomlTree.Parse(mended, Report);
        Root = new SettingsTable(this, string.Empty, _tree, Effective);
        ThrowProblems();
    }

    public string Name { get; }

    /// <summary>The file as it was saved, secrets included.</summary>
    public string Text { get; }

    public SettingsTable Root { get; }

    /// <summary>Every value that was read, defaults included and secrets hidden.</summary>
    public JsonObject Effective { get; } = new();

    public Func<string, string?> Environment { get; }

    public static SettingsFile Parse(string text, string name = "edgenode.toml", Func<string, string?>? environment = null) =>
        new(name, text, environment);

    /// <summary>The file at this path, or the one that Notepad saved there with <c>.txt</c> added, in any letter case.</summary>
    public static string? Find(string path)
    {
        var (folder, name) = (Path.GetDirectoryName(Path.GetFullPath(path)), Path.GetFileName(path));
        if (File.Exists(path) || !Directory.Exists(folder))
        {
            return File.Exists(path) ? path : null;
        }

        var anyCase = new EnumerationOptions { MatchCasing = MatchCasing.CaseInsensitive };
        return Directory.EnumerateFiles(folder, name, anyCase).Concat(Directory.EnumerateFiles(folder, name + ".txt", anyCase)).FirstOrDefault();
    }

    public static SettingsFile Load(string path, Func<string, string?>? environment = null)
    {
        var found = Find(path) ?? throw new EdgeNodeException(ErrorCodes.BadSettings, $"There is no settings file at {path}.");
        try
        {
            using var file = File.OpenRead(found);
            var bytes = new byte[file.CanSeek && file.Length > 0 ? Math.Min(file.Length, MaxBytes + 1) : MaxBytes + 1];
            var length = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            return length <= MaxBytes
                ? new SettingsFile(found, SavedText.Decode(bytes.AsSpan(0, length)), environment)
                : throw new EdgeNodeException(ErrorCodes.BadSettings, $"{found} is over {MaxBytes / 1024} KiB, so it is not a settings file.");
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new EdgeNodeException(ErrorCodes.BadSettings, $"Cannot read {found}: {e.Message}", e);
        }
    }

    /// <exception cref="EdgeNodeException">With one line of the message for each problem.</exception>
    public void Validate()
    {
        Root.ReportUnknownKeys();
        ThrowProblems();
    }

    /// <summary>
    /// Whether the other file gives any of these keys or sections another value, secrets included. Comments, order and
    /// layout do not count, and a key that is withheld counts as not written.
    /// </summary>
    /// <param name="keys">Names such as <c>listen</c>, <c>mqtt</c> or <c>mesh.seeds</c>.</param>
    public bool Differs(SettingsFile other, params IReadOnlyList<string> keys) =>
        keys.Any(key => !TomlTree.SameValue(_tree.ValueAt(key), other._tree.ValueAt(key)));

    internal void Report(int line, string message) => _problems.Add((line, message));

    private void ThrowProblems()
    {
        if (_problems.Count > 0)
        {
            var lines = _problems.Distinct().OrderBy(p => p.Line).Take(10)
                .Select(p => $"{Name}{(p.Line > 0 ? $", line {p.Line}" : null)}: {Printable.Line(p.Message)}");
            throw new EdgeNodeException(ErrorCodes.BadSettings, string.Join('\n', lines));
        }
    }
}
