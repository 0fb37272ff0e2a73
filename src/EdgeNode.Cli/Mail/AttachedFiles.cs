using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Mail;

/// <summary>The files of a message in the inbox, as commands show and fetch them.</summary>
internal static class AttachedFiles
{
    /// <summary>Null when this user cannot read it where it lies, as when the node runs as a service.</summary>
    public static string? ReadablePath(JsonNode? file) => file.OptionalText("path") is { } path && File.Exists(path) ? path : null;

    public static string Describe(JsonNode? file)
    {
        var name = file.Text("name");
        if (file.OptionalText("path") is not { } path)
        {
            return $"[file] {name} did not arrive whole, or is gone. Ask its sender to send it again.";
        }

        var copy = ReadablePath(file) is null ? $"; `edgenode inbox save {file.Integer("number")} --out FILE` copies it" : null;
        return $"[file {file.Integer("number")}] {name}, {Human.Size(file.Integer("size_bytes"))}, is at {path}{copy}";
    }

    /// <returns>Its size.</returns>
    public static async Task<long> SaveAsync(Invocation run, long number, string path)
    {
        await using var output = UserFiles.Create(run, path);
        return await output.DownloadAsync(await run.Node.SendAsync(HttpMethod.Get, UntypedClient.Query("/v1/mail/attachment", ("number", number))), durable: true);
    }
}
