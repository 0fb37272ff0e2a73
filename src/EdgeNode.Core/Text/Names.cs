namespace EdgeNode.Core.Text;

/// <summary>
/// Compares names that people type. A letter and its accent may arrive as one character or, as a Mac pastes them, as
/// two; both spell the same name. Accents themselves count: "Kuche" is not "Küche".
/// </summary>
public static class Names
{
    /// <summary>Compares as <see cref="Same"/> does.</summary>
    public static StringComparer Comparer { get; } = new NameComparer();

    /// <summary>Whether both are one name, in any letter case.</summary>
    public static bool Same(string? a, string? b) => Comparer.Equals(a, b);

    /// <summary>Whether the name begins with the text, in any letter case.</summary>
    public static bool StartsWith(string name, string start) =>
        Compose(name).StartsWith(Compose(start), StringComparison.OrdinalIgnoreCase);

    /// <summary>
    /// The spelling that keyboards give, with the letter case kept: Unicode's NFC, for Latin, Greek, Cyrillic, kana and
    /// Hangul. Other scripts pass unchanged. <see cref="string.Normalize()"/> does nothing in a program without ICU.
    /// </summary>
    public static string Compose(string text) => Composition.Compose(text);

    private sealed class NameComparer : StringComparer
    {
        public override int Compare(string? x, string? y) => OrdinalIgnoreCase.Compare(Composed(x), Composed(y));

        public override bool Equals(string? x, string? y) => OrdinalIgnoreCase.Equals(Composed(x), Composed(y));

        public override int GetHashCode(string obj) => OrdinalIgnoreCase.GetHashCode(Compose(obj));

        private static string? Composed(string? text) => text is null ? null : Compose(text);
    }
}
