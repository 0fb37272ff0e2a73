using System.Text;
using EdgeNode.Core.Settings;
using EdgeNode.Core.Storage;
using EdgeNode.Daemon.Machine.Boot;

namespace EdgeNode.Cli.Machine;

/// <summary>What <c>provision</c> puts on a card's boot partition.</summary>
internal sealed record CardSettings(string Name, string? LabelCode, WifiSettings? Wifi, IReadOnlyList<string> SshKeys)
{
    public string ToToml()
    {
        var text = new StringBuilder($"""
            # EdgeNode reads this file each time the board starts, and then keeps its secrets on the board.
            # If something is wrong, it writes {BootPartition.ErrorName} next to this file.

            name = {TomlString.Quote(Name)}

            """);
        AppendSection(text, "wifi", ("ssid", Quote(Wifi?.Ssid)), ("password", Quote(Wifi?.Password)), ("country", Quote(Wifi?.Country)));
        AppendSection(text, "ssh", ("keys", SshKeys.Count > 0 ? $"[{string.Join(", ", SshKeys.Select(TomlString.Quote))}]" : null));
        AppendSection(text, "pairing", ("label_code", Quote(LabelCode)));
        return text.ToString();
    }

    /// <param name="replace">Whether settings that are already there may be lost.</param>
    /// <returns>The file's path.</returns>
    public string WriteTo(string folder, bool replace)
    {
        Directory.CreateDirectory(folder);
        var partition = new BootPartition(folder);
        var old = partition.Find(BootPartition.SettingsName);
        if (!replace && old.FirstOrDefault(BootPartition.HoldsSettings) is { } filled)
        {
            throw EdgeNodeException.BadRequest($"{filled} already holds settings. Edit that file, or replace it with --force.");
        }

        foreach (var file in old.Concat(partition.Find(BootPartition.LabelName)).Concat(replace ? partition.Find(BootPartition.PairName) : []))
        {
            BootPartition.Erase(file);
        }

        var path = Path.Combine(folder, BootPartition.SettingsName);
        AtomicFile.Write(path, BootPartition.ForWindows(ToToml()));
        return path;
    }

    private static string? Quote(string? value) => value is null ? null : TomlString.Quote(value);

    private static void AppendSection(StringBuilder text, string name, params (string Key, string? Value)[] entries)
    {
        var lines = string.Concat(entries.Where(entry => entry.Value is not null).Select(entry => $"{entry.Key} = {entry.Value}\n"));
        text.Append(lines.Length > 0 ? $"\n[{name}]\n{lines}" : null);
    }
}
