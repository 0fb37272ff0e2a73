using System.Buffers.Binary;
using System.Buffers.Text;
using System.Text;
using EdgeNode.Core.Settings;

namespace EdgeNode.Platform.Boot;

/// <summary>The <c>[ssh]</c> section: who may log in to the SD image as root.</summary>
internal sealed record SshSettings(IReadOnlyList<string> Keys)
{
    public static SshSettings Read(SettingsTable root)
    {
        var ssh = root.Section("ssh");
        string[] keys = [.. ssh.Texts("keys").Select(key => key.Trim())];
        if (!keys.All(IsPublicKey))
        {
            ssh.Reject(
                "keys",
                "must hold public keys, each the whole line of a .pub file, like \"ssh-ed25519 AAAA... me@laptop\".");
        }

        return new SshSettings(keys);
    }

    /// <summary>
    /// A key's data is a row of fields with their lengths, of which the first repeats its type. A clipped paste breaks
    /// that.
    /// </summary>
    public static bool IsPublicKey(string line)
    {
        if (line.Any(char.IsControl)
            || line.Split(' ', StringSplitOptions.RemoveEmptyEntries) is not [var type, var data, ..]
            || !Base64.IsValid(data))
        {
            return false;
        }

        var fields = new List<byte[]>();
        var rest = Convert.FromBase64String(data).AsSpan();
        while (BinaryPrimitives.TryReadUInt32BigEndian(rest, out var length) && length <= rest.Length - 4)
        {
            fields.Add(rest.Slice(4, (int)length).ToArray());
            rest = rest[(4 + (int)length)..];
        }

        return rest.IsEmpty && fields.Count >= 2 && Encoding.ASCII.GetString(fields[0]) == type;
    }
}
