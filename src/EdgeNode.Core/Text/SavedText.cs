using System.Text;

namespace EdgeNode.Core.Text;

/// <summary>
/// Reads text as editors save it: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, with any line ending.
/// </summary>
public static class SavedText
{
    /// <summary>
    /// Stands in the result for bytes that are not valid in the file's encoding, such as those of a Windows code page.
    /// </summary>
    public const char Undecodable = '\ufffd';

    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        var encoding = bytes switch
        {
            [0xff, 0xfe, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xfe, 0xff, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xff, 0xfe, ..] or [not 0, 0, ..] => Encoding.Unicode,
            [0xfe, 0xff, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => Encoding.UTF8,
        };

        // Old DOS editors end a file with Ctrl-Z, and a power cut can leave a FAT file padded with zeros.
        var text = encoding.GetString(bytes).TrimStart('\ufeff').TrimEnd('\x1a', '\0');
        return text
            .Replace("\r\r\n", "\n", StringComparison.Ordinal)
            .Replace("\r\n", "\n", StringComparison.Ordinal)
            .Replace('\r', '\n');
    }
}
