using System.CommandLine;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Backup;

internal sealed class BackupCommand
{
    private readonly Passphrase _passphrase = new();
    private readonly Argument<string> _file =
        CommandKit.Argument("FILE", "Where to write it, or - for standard output");
    private readonly Option<bool> _noFiles =
        CommandKit.Flag("--no-files", "Leave out the content of pinned and attached files");
    private readonly Option<bool> _skipDamaged =
        CommandKit.Flag("--skip-damaged", "Replace an earlier backup even if this one lacks damaged files");

    public Command Build(CommandKit kit) => kit
        .Command(
            "backup",
            "Save the running node in one encrypted file",
            [_file, _passphrase.Option, _noFiles, _skipDamaged],
            RunAsync)
        .Under(Heading.Upkeep)
        .WithExamples("edgenode backup shed.backup", "edgenode backup shed.backup --passphrase-file words.txt");

    private static string? LeftOutOf(HttpResponseMessage response) =>
        response.Headers.TryGetValues(BackupApi.LeftOutHeader, out var names)
            ? Uri.UnescapeDataString(names.First())
            : null;

    private async Task RunAsync(Invocation run)
    {
        var path = run.Get(_file);
        if (path == "-" && run.Terminal.IsScreen)
        {
            throw new UsageException("A backup is not for the screen. Name a file, or pipe it.");
        }

        await using var output = UserFiles.Create(run, path, secret: true);
        var status = await run.Client.CallAsync(NodeApi.Status);
        var request = new BackupRequest
        {
            Passphrase = _passphrase.Read(run, isNew: true),
            Files = !run.Get(_noFiles),
            Whole = output.Replaces && !run.Get(_skipDamaged),
        };
        var response = await run.Client.DownloadAsync(BackupApi.Backup, request);
        var leftOut = LeftOutOf(response);
        var size = await output.DownloadAsync(response, durable: true);
        if (leftOut is not null)
        {
            run.Note(
                $"This backup lacks files that are damaged or missing: {leftOut}. "
                    + "Keep any earlier backup, which may have them.");
        }

        if (path != "-")
        {
            run.Print(
                new SavedBackup(status.Id, path, size, Whole: leftOut is null),
                $"Saved {Printable.Line(status.Name)} in {path} ({Human.Size(size)}). "
                    + "Keep it on another device; without the passphrase it cannot be read.");
        }
    }
}

internal sealed record SavedBackup(string Id, string File, long SizeBytes, bool Whole) : JsonRecord;
