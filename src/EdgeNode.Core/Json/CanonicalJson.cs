using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace EdgeNode.Core.Json;

/// <summary>The spellings that get signed or hashed. All omit white space and sort keys by code point.</summary>
public enum JsonForm
{
    /// <summary>HearthNet's contract: raw UTF-8, whole doubles as integers, other doubles cut to six significant digits.</summary>
    Contract,

    /// <summary>HART, Mesh Transport and HearthNet's legacy events: everything outside ASCII escaped, doubles in full.</summary>
    Ascii,

    /// <summary>HearthNet's blob ids and advertised schema hashes: raw UTF-8, doubles in full.</summary>
    Utf8,
}

public static class CanonicalJson
{
    private static readonly UTF8Encoding StrictUtf8 = new(false, throwOnInvalidBytes: true);
    private static readonly SearchValues<char> Literal = SearchValues.Create(
        [.. Enumerable.Range(' ', '~' - ' ' + 1).Select(c => (char)c).Where(c => c is not ('"' or '\\'))]);

    /// <param name="without">A top-level member to leave out, such as <c>signature</c>.</param>
    /// <exception cref="EdgeNodeException">The value holds a lone surrogate or a number that is not finite, or nests too deeply.</exception>
    public static byte[] Encode(JsonNode? node, JsonForm form = JsonForm.Contract, string? without = null)
    {
        var text = new StringBuilder(512);
        Write(text, node, form, without, 0);
        try
        {
            return StrictUtf8.GetBytes(text.ToString());
        }
        catch (EncoderFallbackException)
        {
            throw EdgeNodeException.BadRequest("A string holds half of a surrogate pair.");
        }
    }

    private static void Write(StringBuilder text, JsonNode? node, JsonForm form, string? without, int depth)
    {
        // The slack lets a value at the nesting limit be wrapped in the object that signs it.
        if (depth > Limits.Nesting + 8)
        {
            throw EdgeNodeException.BadRequest($"JSON may nest {Limits.Nesting} levels deep.");
        }

        switch (node?.GetValueKind() ?? JsonValueKind.Null)
        {
            case JsonValueKind.Object:
                WriteObject(text, node!.AsObject(), form, without, depth);
                break;
            case JsonValueKind.Array:
                text.Append('[');
                var items = node!.AsArray();
                for (var i = 0; i < items.Count; i++)
                {
                    Write(text.Append(i > 0 ? "," : null), items[i], form, null, depth + 1);
                }

                text.Append(']');
                break;
            case JsonValueKind.String:
                WriteString(text, node!.GetValue<string>(), form);
                break;
            case JsonValueKind.Number:
                text.Append(CanonicalNumber.Format(node!.AsValue(), form));
                break;
            case var kind:
                text.Append(kind switch { JsonValueKind.True => "true", JsonValueKind.False => "false", _ => "null" });
                break;
        }
    }

    private static void WriteObject(StringBuilder text, JsonObject members, JsonForm form, string? without, int depth)
    {
        var sorted = members.ToArray();
        Array.Sort(sorted, static (a, b) => CompareByCodePoint(a.Key, b.Key));
        text.Append('{');
        string? separator = null;
        foreach (var (key, value) in sorted)
        {
            if (key != without)
            {
                WriteString(text.Append(separator), key, form);
                Write(text.Append(':'), value, form, null, depth + 1);
                separator = ",";
            }
        }

        text.Append('}');
    }

    /// <summary>Ordinal order, except that surrogates, which stand for code points above U+FFFF, come last.</summary>
    private static int CompareByCodePoint(string a, string b)
    {
        var common = a.AsSpan().CommonPrefixLength(b);
        return common == a.Length || common == b.Length ? a.Length - b.Length : Rank(a[common]) - Rank(b[common]);

        static int Rank(char c) => char.IsSurrogate(c) ? c + 0x10000 : c;
    }

    private static void WriteString(StringBuilder text, ReadOnlySpan<char> rest, JsonForm form)
    {
        text.Append('"');
        while (rest.IndexOfAnyExcept(Literal) is >= 0 and var at)
        {
            var c = rest[at];
            text.Append(rest[..at]);
            _ = c switch
            {
                '"' or '\\' => text.Append('\\').Append(c),
                '\b' => text.Append("\\b"),
                '\f' => text.Append("\\f"),
                '\n' => text.Append("\\n"),
                '\r' => text.Append("\\r"),
                '\t' => text.Append("\\t"),
                _ when c < ' ' || form == JsonForm.Ascii => text.Append(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}"),
                _ => text.Append(c),
            };
            rest = rest[(at + 1)..];
        }

        text.Append(rest).Append('"');
    }
}
