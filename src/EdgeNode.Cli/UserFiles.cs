using EdgeNode.Core.Storage;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli;

/// <summary>
/// Streams the user's files to and from the node, which cannot reach them itself. <c>-</c> is standard input or output.
/// </summary>
internal static class UserFiles
{
    public const int BufferBytes = 64 * 1024;

    public static string? NameOf(string path) => path == "-" ? null : Path.GetFileName(path);

    public static Stream Open(Invocation run, string path)
    {
        if (path == "-")
        {
            return run.Terminal.Input;
        }

        if (Directory.Exists(path))
        {
            throw EdgeNodeException.BadRequest($"{path} is a folder. Name a file.");
        }

        if (!File.Exists(path))
        {
            throw EdgeNodeException.NotFound($"There is no file {path}.");
        }

        return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0);
    }

    /// <summary>All of standard input, in whichever encoding it was saved.</summary>
    public static async Task<string> ReadInputAsync(Invocation run)
    {
        using var bytes = new MemoryStream();
        var buffer = new byte[16 * 1024];
        while (true)
        {
            var count = await run.Terminal.Input.ReadAsync(buffer, run.Cancel);
            if (count == 0)
            {
                break;
            }

            if (bytes.Length + count > Limits.HttpBodyBytes)
            {
                var limit = Human.Size(Limits.HttpBodyBytes);
                throw EdgeNodeException.BadRequest($"The input is over the limit of {limit}.");
            }

            bytes.Write(buffer, 0, count);
        }

        var text = SavedText.Decode(bytes.ToArray());
        if (text.Contains(SavedText.Undecodable, StringComparison.Ordinal))
        {
            throw EdgeNodeException.BadRequest("The input is not UTF-8 or UTF-16 text. Save it as UTF-8.");
        }

        return text;
    }

    /// <summary>Reads a small text file however it was saved.</summary>
    public static string ReadText(string path, int maxBytes)
    {
        if (!File.Exists(path))
        {
            throw EdgeNodeException.NotFound($"There is no file at {path}.");
        }

        using var file = File.OpenRead(path);
        var bytes = new byte[maxBytes + 1];
        var length = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        if (length > maxBytes)
        {
            throw EdgeNodeException.BadRequest($"{path} is over {Human.Size(maxBytes)}, so it is the wrong file.");
        }

        return SavedText.Decode(bytes.AsSpan(0, length));
    }

    /// <param name="upload">Sends the file's content to the node, with <see cref="CommandClient.UploadAsync"/>.</param>
    /// <returns>The node's answer.</returns>
    public static async Task<TAnswer> UploadAsync<TAnswer>(
        Invocation run, string path, Func<HttpContent, Task<TAnswer>> upload)
        where TAnswer : class
    {
        await using var source = Open(run, path);
        using var bar = new ProgressBar(run);
        await using var following = source.CanSeek ? bar.Follow(() => source.Position, source.Length) : null;
        var content = new StreamContent(source, BufferBytes);

        // The kernel's own files have content but no length.
        var hasLength = source is { CanSeek: true, Length: > 0 };
        content.Headers.ContentLength = hasLength ? source.Length - source.Position : null;
        return await upload(content);
    }

    /// <summary>Call it before any long work, so that a wrong path is found first.</summary>
    /// <param name="secret">Only the user may read it.</param>
    public static OutputFile Create(Invocation run, string path, bool secret = false) =>
        OutputFile.Create(run, path, secret ? AtomicFile.Private : null);
}
