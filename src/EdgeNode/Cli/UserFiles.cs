using EdgeNode.Core.Storage;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli;

/// <summary>Streams the user's files to and from the node, which cannot reach them itself. <c>-</c> is standard input or output.</summary>
internal static class UserFiles
{
    public const int BufferBytes = 64 * 1024;

    public static string? NameOf(string path) => path == "-" ? null : Path.GetFileName(path);

    public static Stream Open(Invocation run, string path) => path == "-" ? run.Terminal.Input
        : Directory.Exists(path) ? throw EdgeNodeException.BadRequest($"{path} is a folder. Name a file.")
        : !File.Exists(path) ? throw EdgeNodeException.NotFound($"There is no file {path}.")
        : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0);

    /// <summary>All of standard input, in whichever encoding it was saved.</summary>
    public static async Task<string> ReadInputAsync(Invocation run)
    {
        using var bytes = new MemoryStream();
        var buffer = new byte[16 * 1024];
        while (await run.Terminal.Input.ReadAsync(buffer, run.Cancel) is > 0 and var count)
        {
            bytes.Write(buffer, 0, bytes.Length + count <= Limits.HttpBodyBytes
                ? count
                : throw EdgeNodeException.BadRequest($"The input is over the limit of {Human.Size(Limits.HttpBodyBytes)}."));
        }

        return SavedText.Decode(bytes.ToArray()) is var text && !text.Contains(SavedText.Undecodable, StringComparison.Ordinal)
            ? text
            : throw EdgeNodeException.BadRequest("The input is not UTF-8 or UTF-16 text. Save it as UTF-8.");
    }

    /// <summary>Reads a small text file however it was saved.</summary>
    public static string ReadText(string path, int maxBytes)
    {
        using var file = File.Exists(path) ? File.OpenRead(path) : throw EdgeNodeException.NotFound($"There is no file at {path}.");
        var bytes = new byte[maxBytes + 1];
        var length = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        return length <= maxBytes ? SavedText.Decode(bytes.AsSpan(0, length)) : throw EdgeNodeException.BadRequest($"{path} is over {Human.Size(maxBytes)}, so it is the wrong file.");
    }

    /// <returns>The node's answer.</returns>
    public static async Task<JsonNode> UploadAsync(Invocation run, string path, string route, params (string Name, string Value)[] headers)
    {
        await using var source = Open(run, path);
        using var bar = new ProgressBar(run);
        await using var following = source.CanSeek ? bar.Follow(() => source.Position, source.Length) : null;
        var content = new StreamContent(source, BufferBytes);

        // The kernel's own files have content but no length.
        content.Headers.ContentLength = source is { CanSeek: true, Length: > 0 } ? source.Length - source.Position : null;
        Array.ForEach(headers, header => content.Headers.Add(header.Name, header.Value));
        using var response = await run.Node.SendAsync(HttpMethod.Post, route, content);
        return StrictJson.ParseObject(await response.Content.ReadAsByteArrayAsync(run.Cancel));
    }

    /// <summary>Call it before any long work, so that a wrong path is found first.</summary>
    /// <param name="secret">Only the user may read it.</param>
    public static OutputFile Create(Invocation run, string path, bool secret = false) => new(run, path, secret ? AtomicFile.Private : null);

    /// <summary>Where a folder really is; as it was given when it cannot be opened.</summary>
    public static string WithoutLinks(string folder)
    {
        try
        {
            using var handle = Posix.OpenFolder(folder);
            return new FileInfo($"/proc/self/fd/{handle.DangerousGetHandle()}").LinkTarget ?? folder;
        }
        catch (IOException)
        {
            return folder;
        }
    }
}
