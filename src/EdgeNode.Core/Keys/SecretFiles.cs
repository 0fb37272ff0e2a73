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
        ? Directory.EnumerateFiles(folder, "*.key*").Select(path => Path.GetFileName(path).Split(".key")[0]).Distinct().Order(StringComparer.Ordinal)
        : [];

    /// <summary>Null if neither copy exists. A damaged copy is mended from the other, and a plain one is encrypted once there is a key.</summary>
    /// <exception cref="EdgeNodeException">The value exists but neither copy can be read.</exception>
    public byte[]? Read(string name)
    {
        lock (_lock)
        {
            var copies = PathsOf(name).Select(ReadCopy).ToArray();
            if (copies.FirstOrDefault(copy => copy.Value is not null)?.Value is not { } value)
            {
                return copies.FirstOrDefault(copy => copy.Problem is not null) is { } bad
                    ? throw new EdgeNodeException(ErrorCodes.BadState, $"Cannot read {bad.Path} or its second copy: {bad.Problem}")
                    : null;
            }

            foreach (var copy in copies.Where(copy => copy.Encrypted != dataKey.IsSet || !value.AsSpan().SequenceEqual(copy.Value)))
            {
                TryMend(copy.Path, value);
            }

            return value;
        }
    }

    /// <summary>Each copy's path, and what is wrong with it. Unlike <see cref="Read"/> it mends nothing, so any user may ask.</summary>
    public IReadOnlyList<(string Path, string? Problem)> Inspect(string name)
    {
        lock (_lock)
        {
            return [.. PathsOf(name).Select(ReadCopy).Select(copy => (copy.Path, copy.Value is null ? copy.Problem ?? "it is missing. Put it back from a backup." : null))];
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

    private static string Line(ReadOnlySpan<byte> value) =>
        $"{Header} {Convert.ToBase64String(value)} {Convert.ToHexStringLower(SHA256.HashData(value))}";

    private static byte[]? ParseLine(string line)
    {
        var buffer = new byte[line.Length];
        return line.Split(' ') is [_, _, var base64, _] && Convert.TryFromBase64String(base64, buffer, out var length)
            && Line(buffer.AsSpan(0, length)) == line
            ? buffer[..length]
            : null;
    }

    private byte[] Encode(ReadOnlySpan<byte> value) => dataKey.EncryptFile(Encoding.ASCII.GetBytes(Line(value) + "\n"));

    private IEnumerable<string> PathsOf(string name) => [Path.Combine(folder, $"{name}.key"), Path.Combine(folder, $"{name}.key.copy")];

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
        if ((encrypted ? dataKey.DecryptFile(content) : content) is not { } plain)
        {
            var cause = dataKey.IsSet ? "it is damaged, or encrypted under another data key" : "it is encrypted, and no data key is set";
            return new Copy(path, null, true, $"{cause}. Set {DataKey.Variable} to the key that it was saved with.");
        }

        var value = ParseLine(Encoding.ASCII.GetString(plain).Trim());
        return new Copy(path, value, encrypted, value is null ? "it is damaged, or from a newer release. Put it back from a backup." : null);
    }

    private sealed record Copy(string Path, byte[]? Value, bool Encrypted, string? Problem);
}
