using System.Text;

namespace EdgeNode.Core.Text;

/// <summary>
/// Canonical composition as in Unicode's annex 15, for the letters of <see cref="CompositionTable"/>.
/// </summary>
internal static class Composition
{
    /// <summary>A text of characters below this one is composed already.</summary>
    private const char FirstMark = '\u0300';

    // Hangul syllables are numbered by their leading consonant, their vowel and their trailing consonant, if any.
    private const char FirstSyllable = '\uac00';
    private const char LastSyllable = '\ud7a3';
    private const char FirstLead = '\u1100';
    private const char LastLead = '\u1112';
    private const char FirstVowel = '\u1161';
    private const char LastVowel = '\u1175';
    private const char FirstTrail = '\u11a8';
    private const char LastTrail = '\u11c2';
    private const int Vowels = LastVowel - FirstVowel + 1;
    private const int Endings = LastTrail - FirstTrail + 2;

    public static string Compose(string text)
    {
        if (!text.AsSpan().ContainsAnyInRange(FirstMark, char.MaxValue))
        {
            return text;
        }

        var parts = new StringBuilder(text.Length);
        foreach (var c in text)
        {
            AppendParts(parts, c);
        }

        return Join(InCanonicalOrder(parts.ToString()));
    }

    private static void AppendParts(StringBuilder parts, char c)
    {
        var row = CompositionTable.Wholes.IndexOf(c, StringComparison.Ordinal);
        if (row < 0)
        {
            parts.Append(c);
            return;
        }

        AppendParts(parts, CompositionTable.Parts[2 * row]);
        var mark = CompositionTable.Parts[(2 * row) + 1];
        if (mark != CompositionTable.NoMark)
        {
            parts.Append(mark);
        }
    }

    /// <summary>Sorts each run of marks by class. Marks of one class keep their order.</summary>
    private static char[] InCanonicalOrder(string parts)
    {
        // No language stacks more marks on a letter, and the bound keeps the work linear in a hostile text.
        const int MaxMarks = 30;
        var sorted = new char[parts.Length];
        for (var i = 0; i < parts.Length; i++)
        {
            var markClass = CompositionTable.ClassOf(parts[i]);
            var earliest = markClass == 0 ? i : Math.Max(0, i - MaxMarks);
            var at = i;
            while (at > earliest && CompositionTable.ClassOf(sorted[at - 1]) > markClass)
            {
                sorted[at] = sorted[at - 1];
                at--;
            }

            sorted[at] = parts[i];
        }

        return sorted;
    }

    /// <summary>
    /// Joins each character to the last letter, unless a mark of its own class or above lies between.
    /// </summary>
    private static string Join(Span<char> chars)
    {
        var length = 0;
        var letter = -1;
        foreach (var c in chars)
        {
            var markClass = CompositionTable.ClassOf(c);
            var reaches = letter >= 0
                && (letter == length - 1 || CompositionTable.ClassOf(chars[length - 1]) < markClass);
            if (reaches && Combine(chars[letter], c) is { } whole)
            {
                chars[letter] = whole;
                continue;
            }

            if (markClass == 0)
            {
                letter = length;
            }

            chars[length++] = c;
        }

        return new string(chars[..length]);
    }

    private static char? Combine(char letter, char next)
    {
        if (letter is >= FirstLead and <= LastLead && next is >= FirstVowel and <= LastVowel)
        {
            var pair = ((letter - FirstLead) * Vowels) + next - FirstVowel;
            return (char)(FirstSyllable + (pair * Endings));
        }

        if (letter is >= FirstSyllable and <= LastSyllable && next is >= FirstTrail and <= LastTrail)
        {
            var hasTrail = (letter - FirstSyllable) % Endings != 0;
            return hasTrail ? null : (char)(letter + 1 + next - FirstTrail);
        }

        if (CompositionTable.ClassOf(next) == 0 || letter == CompositionTable.NoMark)
        {
            return null;
        }

        // No pair ends with a letter, so a match cannot straddle two pairs.
        var at = CompositionTable.Parts.AsSpan().IndexOf([letter, next]);
        return at < 0 ? null : CompositionTable.Wholes[at / 2];
    }
}
