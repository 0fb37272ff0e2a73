using System.Text;

namespace EdgeNode.Nexus.Libp2p.Formats;

/// <summary>RFC 4648 base 32 in lower case without padding: what follows the multibase prefix <c>b</c>.</summary>
internal static class Base32
{
    private const string Alphabet = "abcdefghijklmnopqrstuvwxyz234567";

    public static string Encode(ReadOnlySpan<byte> bytes)
    {
        var text = new StringBuilder();
        int pending = 0, bits = 0;
        foreach (var value in bytes)
        {
            pending = pending << 8 | value;
            for (bits += 8; bits >= 5; bits -= 5)
            {
                text.Append(Alphabet[pending >> (bits - 5) & 31]);
            }
        }

        return (bits > 0 ? text.Append(Alphabet[pending << (5 - bits) & 31]) : text).ToString();
    }

    public static byte[]? Decode(ReadOnlySpan<char> text)
    {
        var bytes = new byte[text.Length * 5 / 8];
        int pending = 0, bits = 0, length = 0;
        foreach (var letter in text)
        {
            var digit = Alphabet.IndexOf(letter);
            if (digit < 0)
            {
                return null;
            }

            pending = pending << 5 | digit;
            if ((bits += 5) >= 8)
            {
                bytes[length++] = (byte)(pending >> (bits -= 8));
            }
        }

        // Spare bits must be zero, so that a value has one spelling.
        return bits < 5 && (pending & ((1 << bits) - 1)) == 0 ? bytes : null;
    }
}
