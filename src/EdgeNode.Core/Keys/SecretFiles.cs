using System.Security.Cryptography;
using System.Text;
using EdgeNode.Core.Storage;

namespace EdgeNode.Core.Keys;

/// <summary>
/// Small values that must outlive the store, such as keys. Each is kept twice, at mode 0600, as one line:
/// <c>edgenode-secret 1 BASE64 SHA256</c>, inside a Fernet token when a data key is set.
/// </summary>
public sealed class SecretFiles(string folder, DataKey dataKey)
{
    private const string Header = "edgenode-secret 1";
    private readonly Lock _lock = new();

    public IEnumerable<string> Names => Directory.Exists(folder)
        ? Directory.EnumerateFiles(folder, "*.key*").Select(NameOf).Distinct().Order(StringComparer.Ordinal)
        : [];

    /// <summary>
    /// Null if neither copy exists. A damaged copy is mended from the other, and a plain one is encrypted once there is
    /// a key.
    /// </summary>
    /// <exception cref="EdgeNodeException">The value exists but neither copy can be read.</exception>
    public byte[]? Read(string name)
    {
        lock (_lock)
        {
            var copies = PathsOf(name).Select(ReadCopy).ToArray();
            var value = Array.Find(copies, copy => copy.Value is not null)?.Value;
            if (value is not null)
            {
                Mend(copies, value);
                return value;
            }

            if (Array.Find(copies, copy => copy.Problem is not null) is { } bad)
            {
                throw new EdgeNodeException(
                    ErrorCodes.BadState, $"Cannot read {bad.Path} or its second copy: {bad.Problem}");
            }

            return null;
        }
    }

    /// <summary>
    /// Each copy's path, and what is wrong with it. Unlike <see cref="Read"/> it mends nothing, so any user may ask.
    /// </summary>
    public IReadOnlyList<(string Path, string? Problem)> Inspect(string name)
    {
        lock (_lock)
        {
            return [.. PathsOf(name).Select(ReadCopy).Select(copy => (copy.Path, ProblemOf(copy)))];
        }
    }

    public void Write(string name, ReadOnlySpan<byte> value)
    {
        var content = Encode(value);
        lock (_lock)
        {
            Directory.CreateDirectory(folder, StateFolder.OwnerOnly);
            foreach (var path in PathsOf(name))
            {
                AtomicFile.Write(path, content);
            }
        }
    }

    public void Delete(string name)
    {
        lock (_lock)
        {
            foreach (var path in PathsOf(name).Reverse().Where(File.Exists))
            {
                AtomicFile.Delete(path);
            }
        }
    }

    private static string NameOf(string path) => Path.GetFileName(path).Split(".key")[0];

    private static string? ProblemOf(Copy copy) =>
        copy.Value is null ? copy.Problem ?? "it is missing. Put it back from a backup." : null;

    private static string Line(ReadOnlySpan<byte> value) =>
        $"{Header} {Convert.ToBase64String(value)} {Convert.ToHexStringLower(SHA256.HashData(value))}";

    private static byte[]? ParseLine(string line)
    {
        var buffer = new byte[line.Length];
        if (line.Split(' ') is not [_, _, var base64, _]
            || !Convert.TryFromBase64String(base64, buffer, out var length))
        {
            return null;
        }

        return Line(buffer.AsSpan(0, length)) == line ? buffer[..length] : null;
    }

    private byte[] Encode(ReadOnlySpan<byte> value) => dataKey.EncryptFile(Encoding.ASCII.GetBytes(Line(value) + "\n"));

    private IEnumerable<string> PathsOf(string name) =>
        [Path.Combine(folder, $"{name}.key"), Path.Combine(folder, $"{name}.key.copy")];

    private void Mend(Copy[] copies, byte[] value)
    {
        foreach (var copy in copies)
        {
            if (copy.Encrypted != dataKey.IsSet || !value.AsSpan().SequenceEqual(copy.Value))
            {
                TryMend(copy.Path, value);
            }
        }
    }

    private void TryMend(string path, byte[] value)
    {
        try
        {
            AtomicFile.Write(path, Encode(value));
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // A full disk must not stop a node whose other copy is good. The next start tries again.
        }
    }

    private Copy ReadCopy(string path)
    {
        byte[] content;
        try
        {
            content = File.ReadAllBytes(path);
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException)
        {
            return new Copy(path, null, false, null);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return new Copy(path, null, false, $"{e.Message} Run the node as the user who owns it.");
        }

        var encrypted = Fernet.IsToken(content);
        var plain = encrypted ? dataKey.DecryptFile(content) : content;
        if (plain is null)
        {
            var cause = dataKey.IsSet
                ? "it is damaged, or encrypted under another data key"
                : "it is encrypted, and no data key is set";
            return new Copy(path, null, true, $"{cause}. Set {DataKey.Variable} to the key that it was saved with.");
        }

        var value = ParseLine(Encoding.ASCII.GetString(plain).Trim());
        var problem = value is null ? "it is damaged, or from a newer release. Put it back from a backup." : null;
        return new Copy(path, value, encrypted, problem);
    }

    private sealed record Copy(string Path, byte[]? Value, bool Encrypted, string? Problem);
}
