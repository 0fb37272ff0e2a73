using System.CommandLine;

namespace EdgeNode.Cli.Backup;

internal static class BackupCommands
{
    public static IEnumerable<Command> All(CommandKit kit) =>
        [new BackupCommand().Build(kit), new RestoreCommand().Build(kit)];
}
