using System.CommandLine;

namespace EdgeNode.Cli.Mail;

internal static class MailCommands
{
    public static IEnumerable<Command> All(CommandKit kit) =>
        [new SendCommand().Make(kit), new InboxCommand().Make(kit), OutboxCommands.Make(kit)];
}
