using System.CommandLine;
using EdgeNode.Cli;
using EdgeNode.Core.Text;

namespace EdgeNode.Features.Backup;

/// <summary>Comes from a file, the environment or the keyboard; never from the command line, which every user can read.</summary>
internal sealed class Passphrase
{
    private const string Variable = "EDGENODE_PASSPHRASE";

    public Option<string?> Option { get; } = CommandKit.Option<string?>("--passphrase-file", "FILE", $"Its first line is the passphrase; or set {Variable}");

    /// <param name="isNew">A person types it twice.</param>
    public string Read(Invocation run, bool isNew)
    {
        if (run.Get(Option) is { } file)
        {
            return SavedText.Decode(File.ReadAllBytes(file)).Trim().Split('\n', '\r')[0];
        }

        if (run.Terminal.Environment(Variable) is { Length: > 0 } set)
        {
            return set;
        }

        var typed = AskHidden(run, "Passphrase:");
        if (isNew)
        {
            BackupFormat.CheckPassphrase(typed);
        }

        return !isNew || AskHidden(run, "The same again:") == typed ? typed : throw EdgeNodeException.BadRequest("The two passphrases differ. Nothing was saved.");
    }

    private static string AskHidden(Invocation run, string question)
    {
        if (!run.Terminal.CanAsk)
        {
            throw new UsageException($"Nobody is at a keyboard to type the passphrase. Use --passphrase-file, or set {Variable}.");
        }

        return Posix.WithoutEcho(() => run.Ask(question)!);
    }
}
