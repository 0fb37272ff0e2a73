using System.Buffers;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace EdgeNode.Core.Json;

/// <summary>The spellings that get signed or hashed. All omit white space and sort keys by code point.</summary>
public enum JsonForm
{
    /// <summary>
    /// HearthNet's contract: raw UTF-8, whole doubles as integers, other doubles cut to six significant digits.
    /// </summary>
    Contract,

    /// <summary>
    /// HART, Mesh Transport and HearthNet's legacy events: everything outside ASCII escaped, doubles in full.
    /// </summary>
    Ascii,

    /// <summary>HearthNet's blob ids and advertised schema hashes: raw UTF-8, doubles in full.</summary>
    Utf8,
}

public static class CanonicalJson
{
    private const int Slack = 1024;

    private static readonly UTF8Encoding StrictUtf8 = new(false, throwOnInvalidBytes: true);
    private static readonly SearchValues<char> Literal = SearchValues.Create(
        [.. Enumerable.Range(' ', '~' - ' ' + 1).Select(c => (char)c).Where(c => c is not ('"' or '\\'))]);
    private static readonly SearchValues<char> Escaped = SearchValues.Create(
        [.. Enumerable.Range(0, ' ').Select(c => (char)c), '"', '\\']);

    /// <param name="without">A top-level member to leave out, such as <c>signature</c>.</param>
    /// <exception cref="EdgeNodeException">
    /// The value holds a lone surrogate or a number that is not finite, or nests too deeply.
    /// </exception>
    public static byte[] Encode(JsonNode? node, JsonForm form = JsonForm.Contract, string? without = null)
    {
        var text = new ArrayBufferWriter<byte>(Slack);
        try
        {
            Write(text, node, form, without, 0);
            return text.WrittenSpan.ToArray();
        }
        catch (EncoderFallbackException)
        {
            throw EdgeNodeException.BadRequest("A string holds half of a surrogate pair.");
        }
    }

    private static void Write(ArrayBufferWriter<byte> text, JsonNode? node, JsonForm form, string? without, int depth)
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
                WriteArray(text, node!.AsArray(), form, depth);
                break;
            case JsonValueKind.String:
                WriteStringValue(text, node!.AsValue(), form);
                break;
            case JsonValueKind.Number:
                Append(text, CanonicalNumber.Format(node!.AsValue(), form));
                break;
            case JsonValueKind.True:
                text.Write("true"u8);
                break;
            case JsonValueKind.False:
                text.Write("false"u8);
                break;
            default:
                text.Write("null"u8);
                break;
        }
    }

    private static void WriteArray(ArrayBufferWriter<byte> text, JsonArray items, JsonForm form, int depth)
    {
        text.Write("["u8);
        for (var i = 0; i < items.Count; i++)
        {
            text.Write(i > 0 ? ","u8 : []);
            Write(text, items[i], form, null, depth + 1);
        }

        text.Write("]"u8);
    }

    private static void WriteStringValue(ArrayBufferWriter<byte> text, JsonValue value, JsonForm form)
    {
        if (value.TryGetValue<JsonElement>(out var parsed))
        {
            // Plain ASCII is spelled the same in every form, and a long text is spared its trip through UTF-16.
            var raw = JsonMarshal.GetRawUtf8Value(parsed);
            if (!raw.ContainsAnyExceptInRange((byte)' ', (byte)'~') && !raw.Contains((byte)'\\'))
            {
                raw.CopyTo(Reserve(text, raw.Length));
                text.Advance(raw.Length);
                return;
            }
        }

        WriteString(text, value.GetValue<string>(), form);
    }

    private static void WriteObject(
        ArrayBufferWriter<byte> text, JsonObject members, JsonForm form, string? without, int depth)
    {
        var sorted = members.ToArray();
        Array.Sort(sorted, static (a, b) => CompareByCodePoint(a.Key, b.Key));
        text.Write("{"u8);
        var separator = ""u8;
        foreach (var (key, value) in sorted)
        {
            if (key != without)
            {
                text.Write(separator);
                WriteString(text, key, form);
                text.Write(":"u8);
                Write(text, value, form, null, depth + 1);
                separator = ","u8;
            }
        }

        text.Write("}"u8);
    }

    /// <summary>Ordinal order, except that surrogates, which stand for code points above U+FFFF, come last.</summary>
    private static int CompareByCodePoint(string a, string b)
    {
        var common = a.AsSpan().CommonPrefixLength(b);
        return common == a.Length || common == b.Length ? a.Length - b.Length : Rank(a[common]) - Rank(b[common]);

        static int Rank(char c) => char.IsSurrogate(c) ? c + 0x10000 : c;
    }

    private static void WriteString(ArrayBufferWriter<byte> text, ReadOnlySpan<char> rest, JsonForm form)
    {
        text.Write("\""u8);
        for (var at = IndexOfEscape(rest, form); at >= 0; at = IndexOfEscape(rest, form))
        {
            Append(text, rest[..at]);
            Append(text, rest[at] switch
            {
                '"' => "\\\"",
                '\\' => "\\\\",
                '\b' => "\\b",
                '\f' => "\\f",
                '\n' => "\\n",
                '\r' => "\\r",
                '\t' => "\\t",
                var c => string.Create(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}"),
            });
            rest = rest[(at + 1)..];
        }

        Append(text, rest);
        text.Write("\""u8);
    }

    private static int IndexOfEscape(ReadOnlySpan<char> text, JsonForm form) =>
        form == JsonForm.Ascii ? text.IndexOfAnyExcept(Literal) : text.IndexOfAny(Escaped);

    private static void Append(ArrayBufferWriter<byte> text, ReadOnlySpan<char> more) =>
        text.Advance(StrictUtf8.GetBytes(more, Reserve(text, StrictUtf8.GetByteCount(more))));

    /// <summary>Leaves room for what follows a long text, which would otherwise double the buffer.</summary>
    private static Span<byte> Reserve(ArrayBufferWriter<byte> text, int bytes) =>
        text.GetSpan(bytes > Slack ? bytes + Slack : bytes);
}
