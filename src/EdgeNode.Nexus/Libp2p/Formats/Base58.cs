namespace EdgeNode.Nexus.Libp2p.Formats;

/// <summary>Bitcoin's base 58, in which each leading zero byte is a <c>1</c>.</summary>
internal static class Base58
{
    /// <summary>The work grows with the square of the length, and no identifier is longer.</summary>
    private const int MaxLength = 128;
    private const string Alphabet = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz";

    public static string Encode(ReadOnlySpan<byte> bytes) => string.Concat(Rebase(bytes, from: 256, to: 58).Select(digit => Alphabet[digit]));

    public static byte[]? Decode(string text) => text.Length > MaxLength || !text.All(Alphabet.Contains)
        ? null
        : [.. Rebase([.. text.Select(letter => (byte)Alphabet.IndexOf(letter))], from: 58, to: 256)];

    private static List<byte> Rebase(ReadOnlySpan<byte> digits, int from, int to)
    {
        List<byte> result = [];
        foreach (var digit in digits)
        {
            int carry = digit;
            for (var i = 0; i < result.Count; i++)
            {
                carry += result[i] * from;
                result[i] = (byte)(carry % to);
                carry /= to;
            }

            for (; carry > 0; carry /= to)
            {
                result.Add((byte)(carry % to));
            }
        }

        result.AddRange(new byte[digits.Length - digits.TrimStart((byte)0).Length]);
        result.Reverse();
        return result;
    }
}
