using System.CommandLine;

namespace EdgeNode.Cli.Community;

internal static class PairingCommands
{
    public static IEnumerable<Command> All(CommandKit kit) =>
        [new PairCommand().Create(kit), new ResetCommand().Create(kit)];
}
