using System.CommandLine;
using EdgeNode.Core.Text;
using EdgeNode.Platform.Backup;

namespace EdgeNode.Cli.Backup;

/// <summary>
/// Comes from a file, the environment or the keyboard; never from the command line, which every user can read.
/// </summary>
internal sealed class Passphrase
{
    private const string Variable = "EDGENODE_PASSPHRASE";

    public Option<string?> Option { get; } =
        CommandKit.Option<string?>("--passphrase-file", "FILE", $"Its first line is the passphrase; or set {Variable}");

    /// <param name="isNew">A person types it twice.</param>
    public string Read(Invocation run, bool isNew)
    {
        if (run.Get(Option) is { } file)
        {
            return FirstLineOf(file);
        }

        if (run.Terminal.Environment(Variable) is { Length: > 0 } set)
        {
            return set;
        }

        var typed = AskHidden(run, "Passphrase:");
        if (!isNew)
        {
            return typed;
        }

        BackupFormat.CheckPassphrase(typed);
        if (AskHidden(run, "The same again:") != typed)
        {
            throw EdgeNodeException.BadRequest("The two passphrases differ. Nothing was saved.");
        }

        return typed;
    }

    private static string FirstLineOf(string file)
    {
        var line = SavedText.Decode(File.ReadAllBytes(file)).Trim().Split('\n')[0];
        if (line.Length == 0)
        {
            throw EdgeNodeException.BadRequest($"{file} is empty.");
        }

        if (line.Contains(SavedText.Undecodable, StringComparison.Ordinal))
        {
            throw EdgeNodeException.BadRequest($"{file} is not Unicode text. Save it as UTF-8.");
        }

        return line;
    }

    private static string AskHidden(Invocation run, string question) =>
        run.AskHidden(question)?.Trim() ?? throw new UsageException(
            $"Nobody is at a keyboard to type the passphrase. Use --passphrase-file, or set {Variable}.");
}
