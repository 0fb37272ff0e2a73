using System.Globalization;
using System.Security.Cryptography;

namespace EdgeNode.Community.Pairing;

/// <summary>Six characters of Crockford's base 32.</summary>
public static class PairingCode
{
    public const int Length = 6;

    private const string Alphabet = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";

    public static string Generate() => RandomNumberGenerator.GetString(Alphabet, Length);

    /// <summary>A code that an LED can blink: six groups of one to six flashes.</summary>
    public static string GenerateBlinked() => RandomNumberGenerator.GetString("123456", Length);

    /// <summary>Folds case, spaces, hyphens and look-alikes. Null when what is left is no code.</summary>
    public static string? TryFold(string typed)
    {
        var code = string.Concat(typed.Where(c => !IsFiller(c)).Select(FoldCharacter));
        return code.Length == Length && code.All(Alphabet.Contains) ? code : null;
    }

    /// <summary>The refusal does not repeat what was typed, which may be nearly the code.</summary>
    public static string Fold(string typed) => TryFold(typed) ?? throw EdgeNodeException.BadRequest(
        "A pairing code has six letters and digits, such as 7KQ-M2X, and never a U. Check it and try again.");

    private static bool IsFiller(char c) =>
        char.IsWhiteSpace(c) || char.GetUnicodeCategory(c) is UnicodeCategory.DashPunctuation or UnicodeCategory.Format;

    private static char FoldCharacter(char c)
    {
        var isFullWidth = c is >= '０' and <= 'ｚ';
        var plain = isFullWidth ? (char)(c - '０' + '0') : c;
        return char.ToUpperInvariant(plain) switch
        {
            'O' => '0',
            'I' or 'L' => '1',
            var other => other,
        };
    }
}
