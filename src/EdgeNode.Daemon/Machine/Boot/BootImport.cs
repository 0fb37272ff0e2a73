using System.Security.Cryptography;
using System.Text;
using EdgeNode.Core.Settings;
using EdgeNode.Core.Storage;

namespace EdgeNode.Daemon.Machine.Boot;

/// <summary>
/// Brings the boot partition's files onto the board. It runs as root before the node, which never sees that partition.
/// A power cut at any point is repaired by the next run, because a secret is stored before it is erased.
/// </summary>
/// <param name="validate">Reads a file as the node would, and throws if the node would refuse it.</param>
/// <param name="ownsSystem">Whether the host name, Wi-Fi and SSH are ours to set, as on the SD image.</param>
internal sealed class BootImport(BootPartition partition, string etc, StateFolder state, Action<SettingsFile> validate, bool ownsSystem)
{
    /// <summary>The names under which the node finds news in its state folder.</summary>
    public const string ErrorFile = "boot-error", PairFile = "boot-pair";

    private const UnixFileMode ForNode = AtomicFile.Private | UnixFileMode.GroupRead;

    private string NodeSettings => Path.Combine(etc, "edgenode", BootPartition.SettingsName);

    private string Record => Path.Combine(etc, "edgenode", "boot.json");

    /// <returns>Whether new settings were imported, what is wrong with them, and whether a pairing window was asked for.</returns>
    public (bool Imported, string? Error, bool Pair) Run()
    {
        Directory.CreateDirectory(state.Path, StateFolder.OwnerOnly);
        Directory.CreateDirectory(Path.GetDirectoryName(NodeSettings)!);

        var (imported, error) = (false, (string?)null);
        try
        {
            imported = partition.FindSettings() is { } file && Import(file);
        }
        catch (Exception e) when (e is EdgeNodeException or IOException or UnauthorizedAccessException)
        {
            error = e.Message;
        }

        // The state folder is the node's, so nothing in it is read or followed: AtomicFile only ever replaces a name.
        if (error is null)
        {
            File.Delete(state[ErrorFile]);
        }
        else
        {
            AtomicFile.Write(state[ErrorFile], Encoding.UTF8.GetBytes(error), ForNode);
        }

        partition.ShowError(error);
        return (imported, error, PassOnPairRequest());
    }

    private static string StampOf(string file) =>
        $"{Convert.ToHexStringLower(SHA256.HashData(File.ReadAllBytes(file)))} {File.GetLastWriteTimeUtc(file).Ticks}";

    private bool Import(string file)
    {
        var record = BootRecord.Load(Record);
        if (record.Stamp == StampOf(file) && File.Exists(NodeSettings))
        {
            return false;
        }

        var (name, saved) = (Path.GetFileName(file), BootPartition.Read(file));
        _ = SettingsFile.Parse(saved, name);
        var text = BootSecrets.Restore(saved, name, record.Secrets);
        var settings = SettingsFile.Parse(text, name);
        validate(settings);

        var isRepeat = record.Stamp is null;
        record = new BootRecord(null, BootSecrets.Find(text, settings.Effective));
        record.Save(Record);
        if (ownsSystem)
        {
            SystemSetup.Apply(etc, settings.Root.OptionalText("name"), WifiSettings.Read(settings.Root), SshSettings.Read(settings.Root));
        }

        // Writing the file ends the hold that a reset put on it, so an import that fails at every boot must not do so each time.
        var forNode = Encoding.UTF8.GetBytes(BootSecrets.Remove(text, ["wifi.password"]));
        if (!isRepeat || !File.Exists(NodeSettings) || !File.ReadAllBytes(NodeSettings).AsSpan().SequenceEqual(forNode))
        {
            AtomicFile.Write(NodeSettings, forNode, ForNode);
        }

        if (BootSecrets.Remove(saved, [.. record.Secrets.Keys]) is var clean && clean != saved)
        {
            BootPartition.Overwrite(file, clean);
        }

        // The label shows the pairing code.
        foreach (var label in partition.Find(BootPartition.LabelName))
        {
            BootPartition.Erase(label);
        }

        (record with { Stamp = StampOf(file) }).Save(Record);
        return true;
    }

    private bool PassOnPairRequest()
    {
        var requests = partition.Find(BootPartition.PairName);
        // Deleted first: a card that cannot be written must not open a window at every boot.
        foreach (var request in requests)
        {
            AtomicFile.Delete(request);
        }

        if (requests.Count > 0)
        {
            AtomicFile.Write(state[PairFile], [], ForNode);
        }

        return requests.Count > 0;
    }
}
