using System.Diagnostics;
using System.Text;
using EdgeNode.Core.Text;
using EdgeNode.Mail;

namespace EdgeNode.Cli.Mail;

/// <summary>
/// One run of <c>edgenode inbox --exec</c>. A message is deleted only after its program has exited with 0, so whatever crashes, and
/// whenever, the message is there for the next worker.
/// </summary>
/// <param name="box">Null for the inbox that people read.</param>
internal sealed class Worker(Invocation run, string? box, string[] command)
{
    /// <summary>
    /// Gives the program a whole file as its input. Through a pipe it would read half a body as all of it, were this process killed meanwhile.
    /// The script is constant: the file and the command are its arguments, and are never read as shell.
    /// </summary>
    private const string WithInput = """input=$1; shift; exec "$@" <"$input" """;

    private const int NotFound = 127, NotExecutable = 126;

    public async Task RunAsync(bool follow)
    {
        CheckCommand();
        var handled = 0L;
        await foreach (var message in run.Node.StreamAsync(HttpMethod.Get, UntypedClient.Query("/v1/mail/work", ("box", box), ("follow", follow))))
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
            run.Print(new JsonObject { ["handled"] = handled }, () => string.Empty);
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
    private async Task<int> HandleAsync(JsonNode message)
    {
        DirectoryInfo? copies = null;
        try
        {
            var paths = new List<string>();
            foreach (var file in message.Array("attachments"))
            {
                var path = AttachedFiles.ReadablePath(file);
                if (file.OptionalText("path") is null || (path is not null && !await IsWholeAsync(path, file.Text("sha256"))))
                {
                    throw new EdgeNodeException(
                        ErrorCodes.BadState, $"{file.Text("name")} of {message.Text("id")} is damaged or gone, so the program was not run. {HowToSkip(message)}");
                }

                paths.Add(path ?? await CopyAsync(message, file, copies ??= Directory.CreateTempSubdirectory("edgenode-")));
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

    private async Task<bool> IsWholeAsync(string path, string sha256)
    {
        await using var content = await Attachments.OpenCheckedAsync(new AttachedFile(0, string.Empty, 0, sha256, path), run.Cancel);
        return content is not null;
    }

    private async Task<string> CopyAsync(JsonNode message, JsonNode? file, DirectoryInfo folder)
    {
        var path = Path.Combine(folder.FullName, $"{file.Integer("number")}-{file.Text("name")}");
        try
        {
            await AttachedFiles.SaveAsync(run, file.Integer("number"), path);
            return path;
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.BadState)
        {
            throw new EdgeNodeException(e.Code, $"{e.Message} {HowToSkip(message)}", e);
        }
    }

    private Process Start(JsonNode message, List<string> files)
    {
        using var input = Posix.CreateInheritedMemoryFile("message");
        RandomAccess.Write(input, Encoding.UTF8.GetBytes(message.Text("body")), 0);
        var start = new ProcessStartInfo("/bin/sh", ["-c", WithInput, "edgenode", $"/proc/self/fd/{input.DangerousGetHandle()}", .. command]);
        start.Environment["EDGENODE_STATE"] = run.State.Path;
        start.Environment["EDGENODE_BOX"] = box ?? string.Empty;
        start.Environment["EDGENODE_MESSAGE_ID"] = Printable.Line(message.Text("id"));
        start.Environment["EDGENODE_FROM"] = message.Text("from");
        start.Environment["EDGENODE_FROM_NAME"] = Printable.Line(message.Text("from_name"));
        start.Environment["EDGENODE_FROM_OWN"] = message.Flag("from_own") ? "true" : "false";
        start.Environment["EDGENODE_FILES"] = string.Join('\n', files);
        return Process.Start(start)!;
    }

    private async Task AcknowledgeAsync(JsonNode message)
    {
        try
        {
            await run.Node.PostAsync("/v1/mail/ack", new JsonObject { ["box"] = box, ["position"] = message.Integer("position") });
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.NotFound)
        {
            // The program, or a person, has deleted it already.
        }
        catch (EdgeNodeException e)
        {
            throw new EdgeNodeException(e.Code, $"{message.Text("id")} was handled, but may not have been deleted, so it may come again. {e.Message}", e);
        }
    }

    private EdgeNodeException Failed(JsonNode message, int status, long handled)
    {
        var what = status is NotFound or NotExecutable ? $"could not be run, or exited with {status}," : $"exited with {status}";
        var advice = status is NotFound or NotExecutable ? null : $" {HowToSkip(message)}";
        return new EdgeNodeException(
            ErrorCodes.BadState, $"{command[0]} {what} on {message.Text("id")}, which is kept. Messages handled before it: {handled}.{advice}");
    }

    private string HowToSkip(JsonNode message) => $"To go on without it: edgenode inbox ack {message.Text("id")}{(box is null ? null : $" --box {box}")}";
}
