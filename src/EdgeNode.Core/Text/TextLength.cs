namespace EdgeNode.Core.Text;

public static class TextLength
{
    /// <summary>
    /// What a refusal for length adds about a text, starting with a space; for most texts nothing. Every release must
    /// judge a text alike, so limits count UTF-16 code units, and those can be more than a person sees.
    /// </summary>
    public static string Explain(string? text) => text is not null && text.Any(char.IsSurrogate)
        ? $" An emoji counts as two or more, so this has {text.Length}."
        : string.Empty;
}
