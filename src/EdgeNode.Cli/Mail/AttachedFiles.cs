using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Mail;

/// <summary>The files of a message in the inbox, as commands show and fetch them.</summary>
internal static class AttachedFiles
{
    /// <summary>Null when this user cannot read it where it lies, as when the node runs as a service.</summary>
    public static string? ReadablePath(AttachmentInfo file) => File.Exists(file.Path) ? file.Path : null;

    public static string Describe(AttachmentInfo file)
    {
        if (file.Path is null)
        {
            return $"[file] {file.Name} did not arrive whole, or is gone. Ask its sender to send it again.";
        }

        var line = $"[file {file.Number}] {file.Name}, {Human.Size(file.SizeBytes)}, is at {file.Path}";
        return ReadablePath(file) is null ? $"{line}; `edgenode inbox save {file.Number} --out FILE` copies it" : line;
    }

    /// <returns>Its size.</returns>
    public static async Task<long> SaveAsync(Invocation run, long number, string path)
    {
        await using var output = UserFiles.Create(run, path);
        var response = await run.Client.DownloadAsync(MailApi.Attachment, new AttachmentRequest { Number = number });
        return await output.DownloadAsync(response, durable: true);
    }
}
