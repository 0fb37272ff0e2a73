using EdgeNode.Core.Keys;
using EdgeNode.Core.Text;
using EdgeNode.Core.Time;
using EdgeNode.Platform;

namespace EdgeNode.Daemon.Doctor;

/// <summary>The checks that need no running node. They change nothing.</summary>
internal static class MachineChecks
{
    private const long MiB = 1024 * 1024;
    private const UnixFileMode Others =
        UnixFileMode.GroupRead | UnixFileMode.GroupWrite | UnixFileMode.OtherRead | UnixFileMode.OtherWrite;

    public static Finding Clock(MeshClock clock)
    {
        const string Remedy =
            "Start a time service such as systemd-timesyncd, or link the node to an anchor that has one.";
        var now = $"{clock.BestGuess.UtcDateTime:yyyy-MM-dd HH:mm} UTC";
        return clock.Source switch
        {
            ClockSource.Synchronised => Finding.Good("clock", $"{now}, kept by a time service."),
            ClockSource.Anchor => Finding.Good("clock", $"{now}, from an anchor."),
            ClockSource.Own => Finding.Note(
                "clock",
                $"{now}, which nothing confirms.",
                $"If that is wrong, tokens and signed HTTP calls will fail. {Remedy}"),
            _ => Finding.Warning(
                "clock",
                $"The date is unknown (the clock says {now}). "
                    + "Mail and links work; tokens and signed HTTP calls are refused.",
                Remedy),
        };
    }

    /// <summary>Null when the system does not say.</summary>
    public static long? FreeBytes(string folder)
    {
        try
        {
            return new DriveInfo(folder).AvailableFreeSpace;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    /// <summary>A state folder is often a link from a read-only root to a disk that can be written.</summary>
    public static Finding Disk(string folder)
    {
        var mount = MountOf(Folders.WithoutLinks(folder), File.ReadLines("/proc/self/mounts"));
        return Disk(folder, FreeBytes(folder), mount);
    }

    /// <param name="mount">The fields of its line in the mount table.</param>
    public static Finding Disk(string folder, long? free, string[]? mount)
    {
        const string MakeRoom = "Remove files (`edgenode file list`) or old logs, or move to a larger card.";
        if (mount is [_, _, _, var options, ..] && options.Split(',').Contains("ro"))
        {
            return Finding.Error(
                "disk",
                $"{folder} is on a read-only file system.",
                "The kernel does that to a failing card: read `dmesg`, back the node up and replace the card.");
        }

        if (free is null)
        {
            return Finding.Warning(
                "disk",
                $"The free space at {folder} cannot be read.",
                "Check that the folder exists and that you may enter it.");
        }

        var room = $"{Human.Size(free.Value)} is free at {folder}";
        if (free < 16 * MiB)
        {
            return Finding.Error("disk", $"Only {room}, so mail is or will soon be refused.", MakeRoom);
        }

        if (free < 256 * MiB)
        {
            return Finding.Warning("disk", $"Only {room}.", MakeRoom);
        }

        if (mount is [_, _, "tmpfs" or "ramfs", ..])
        {
            return Finding.Warning(
                "disk",
                $"{folder} is in memory, so a reboot erases the node's key and mail.",
                "Choose a folder on a disk with --state.");
        }

        return Finding.Good("disk", $"{room}.");
    }

    /// <summary>The last of the deepest mounts that hold the folder, since a later mount hides an earlier.</summary>
    public static string[]? MountOf(string folder, IEnumerable<string> mounts) => mounts
        .Select(line => line.Split(' '))
        .Where(fields => fields.Length > 3 && Holds(mountPoint: fields[1], folder))
        .OrderBy(fields => fields[1].Length)
        .LastOrDefault();

    public static IReadOnlyList<Finding> Keys(SecretFiles secrets)
    {
        List<Finding> findings = [];
        foreach (var name in secrets.Names.Union([Identity.FileName]))
        {
            CheckKey(secrets, name, findings);
        }

        return findings.Count > 0 ? findings : [Finding.Good("keys", "Both copies of each key are whole and private.")];
    }

    private static bool Holds(string mountPoint, string folder)
    {
        var unescaped = mountPoint.Replace("\\040", " ", StringComparison.Ordinal);
        return $"{folder}/".StartsWith($"{unescaped.TrimEnd('/')}/", StringComparison.Ordinal);
    }

    private static void CheckKey(SecretFiles secrets, string name, List<Finding> findings)
    {
        var copies = secrets.Inspect(name);
        if (copies.All(copy => copy.Problem is not null))
        {
            findings.Add(Finding.Error(
                "keys",
                $"Neither {copies[0].Path} nor its second copy can be used: {copies[0].Problem}",
                "The node cannot start again until that is mended."));
            return;
        }

        foreach (var (path, problem) in copies)
        {
            if (problem is not null)
            {
                findings.Add(Finding.Warning(
                    "keys",
                    $"{path} cannot be used, but its other copy is good.",
                    "Restart the node, which mends it. If it happens again, replace the card."));
            }
        }

        foreach (var (path, problem) in copies)
        {
            if (problem is null && (File.GetUnixFileMode(path) & Others) != 0)
            {
                findings.Add(Finding.Warning("keys", $"{path} is open to other users.", "Close it with `chmod 600`."));
            }
        }
    }
}
