using System.Diagnostics;
using System.Text;
using EdgeNode.Core.Text;
using EdgeNode.Mail;

namespace EdgeNode.Cli.Mail;

/// <summary>
/// One run of <c>edgenode inbox --exec</c>. A message is deleted only after its program has exited with 0, so whatever
/// crashes, and whenever, the message is there for the next worker.
/// </summary>
/// <param name="box">Null for the inbox that people read.</param>
internal sealed class Worker(Invocation run, string? box, string[] command)
{
    /// <summary>
    /// Gives the program a whole file as its input. Through a pipe it would read half a body as all of it, were this
    /// process killed meanwhile. The script is constant: the file and the command are its arguments, and are never read
    /// as shell.
    /// </summary>
    private const string WithInput = """input=$1; shift; exec "$@" <"$input" """;

    private const int NotFound = 127;
    private const int NotExecutable = 126;

    public async Task RunAsync(bool follow)
    {
        CheckCommand();
        var handled = 0L;
        var request = new WorkRequest { Box = box, Follow = follow };
        await foreach (var message in run.Client.StreamAsync(MailApi.Work, request))
        {
            var status = await HandleAsync(message);
            if (status != 0)
            {
                throw Failed(message, status, handled);
            }

            await AcknowledgeAsync(message);
            handled++;
        }

        if (run.Json)
        {
            run.Print(new WorkerResult(handled), string.Empty);
        }
    }

    private void CheckCommand()
    {
        if (command is [] or ["", ..])
        {
            throw new UsageException("--exec needs a PROGRAM after it.");
        }

        // Otherwise the program would be given the mail that is meant for people, which is then deleted.
        if (box is null && command.Any(word => word == "--box" || word.StartsWith("--box=", StringComparison.Ordinal)))
        {
            throw new UsageException("--exec comes last, and all after it goes to the program. Put --box before it.");
        }
    }

    /// <returns>The program's exit status.</returns>
    private async Task<int> HandleAsync(MailInfo message)
    {
        DirectoryInfo? copies = null;
        try
        {
            var paths = new List<string>();
            foreach (var file in message.Attachments)
            {
                var path = await CheckedPathAsync(message, file);
                if (path is null)
                {
                    copies ??= Directory.CreateTempSubdirectory("edgenode-");
                    path = await CopyAsync(message, file, copies);
                }

                paths.Add(path);
            }

            using var program = Start(message, paths);
            await program.WaitForExitAsync(run.Cancel);
            return program.ExitCode;
        }
        finally
        {
            copies?.Delete(recursive: true);
        }
    }

    /// <returns>
    /// Null when this user cannot read the file where it lies. The node then checks it as it is copied.
    /// </returns>
    private async Task<string?> CheckedPathAsync(MailInfo message, AttachmentInfo file)
    {
        var path = AttachedFiles.ReadablePath(file);
        if (file.Path is null || (path is not null && !await IsWholeAsync(file)))
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                $"{file.Name} of {message.Id} is damaged or gone, so the program was not run. {HowToSkip(message)}");
        }

        return path;
    }

    private async Task<bool> IsWholeAsync(AttachmentInfo file)
    {
        var onDisk = new AttachedFile(file.Number, file.Name, file.SizeBytes, file.Sha256, file.Path);
        await using var content = await Attachments.OpenCheckedAsync(onDisk, run.Cancel);
        return content is not null;
    }

    private async Task<string> CopyAsync(MailInfo message, AttachmentInfo file, DirectoryInfo folder)
    {
        var path = Path.Combine(folder.FullName, $"{file.Number}-{file.Name}");
        try
        {
            await AttachedFiles.SaveAsync(run, file.Number, path);
            return path;
        }
        catch (ApiException e) when (e.Code == ApiErrors.BadState)
        {
            throw new EdgeNodeException(e.Code, $"{e.Message} {HowToSkip(message)}", e);
        }
    }

    private Process Start(MailInfo message, List<string> files)
    {
        using var input = Posix.CreateInheritedMemoryFile("message");
        RandomAccess.Write(input, Encoding.UTF8.GetBytes(message.Body), 0);
        var inputPath = $"/proc/self/fd/{input.DangerousGetHandle()}";
        var start = new ProcessStartInfo("/bin/sh", ["-c", WithInput, "edgenode", inputPath, .. command]);
        start.Environment["EDGENODE_STATE"] = run.State.Path;
        start.Environment["EDGENODE_BOX"] = box ?? string.Empty;
        start.Environment["EDGENODE_MESSAGE_ID"] = Printable.Line(message.Id);
        start.Environment["EDGENODE_FROM"] = message.From;
        start.Environment["EDGENODE_FROM_NAME"] = Printable.Line(message.FromName);
        start.Environment["EDGENODE_FROM_OWN"] = message.FromOwn ? "true" : "false";
        start.Environment["EDGENODE_FILES"] = string.Join('\n', files);
        return Process.Start(start)!;
    }

    private async Task AcknowledgeAsync(MailInfo message)
    {
        try
        {
            await run.Client.CallAsync(MailApi.Ack, new AckRequest { Box = box, Position = message.Position });
        }
        catch (ApiException e) when (e.Code == ApiErrors.NotFound)
        {
            // The program, or a person, has deleted it already.
        }
        catch (ApiException e)
        {
            var warning = $"{message.Id} was handled, but may not have been deleted, so it may come again.";
            throw new EdgeNodeException(e.Code, $"{warning} {e.Message}", e);
        }
    }

    private EdgeNodeException Failed(MailInfo message, int status, long handled)
    {
        var mayNotHaveRun = status is NotFound or NotExecutable;
        var what = mayNotHaveRun ? $"could not be run, or exited with {status}," : $"exited with {status}";
        var advice = mayNotHaveRun ? null : $" {HowToSkip(message)}";
        return new EdgeNodeException(
            ErrorCodes.BadState,
            $"{command[0]} {what} on {message.Id}, which is kept. Messages handled before it: {handled}.{advice}");
    }

    private string HowToSkip(MailInfo message)
    {
        var inBox = box is null ? null : $" --box {box}";
        return $"To go on without it: edgenode inbox ack {message.Id}{inBox}";
    }
}
