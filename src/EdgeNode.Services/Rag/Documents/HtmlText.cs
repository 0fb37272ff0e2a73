using System.Net;
using System.Text;

namespace EdgeNode.Services.Rag.Documents;

/// <summary>What a reader sees of a web page, with its headings written as Markdown's. Broken markup is read as far as it goes.</summary>
internal static class HtmlText
{
    private const StringComparison AnyCase = StringComparison.OrdinalIgnoreCase;

    private static readonly string[] Unseen = ["script", "style", "template", "svg", "nav", "noscript", "title"];

    private static readonly string[] Blocks =
    [
        "p", "div", "ul", "ol", "dl", "table", "section", "article", "header", "footer", "main", "aside", "blockquote", "pre", "figure",
        "form", "hr", "address", "details", "body",
    ];

    public static bool LooksLikeHtml(string start)
    {
        start = start.TrimStart();
        return start.StartsWith('<') && Array.Exists(["<!doctype html", "<html", "<head", "<body"], tag => start.Contains(tag, AnyCase));
    }

    /// <summary>The value after <c>charset=</c> or an XML declaration's <c>encoding=</c> at the start of a page.</summary>
    public static string? DeclaredEncoding(string start) => ValueOf(start, "charset") ?? ValueOf(start, "encoding");

    public static (string Text, string? Title, string? Language) Read(string html)
    {
        var text = new StringBuilder();
        string? title = null, language = null;
        var preformatted = false;
        for (var at = 0; at < html.Length;)
        {
            var open = NextTag(html, at);
            var run = WebUtility.HtmlDecode(html[at..open]);
            text.Append(preformatted ? run : run.Replace('\n', ' '));
            if (html.AsSpan(open).StartsWith("<!--"))
            {
                at = Math.Min(html.Length, Find(html, "-->", open + 2) + 3);
                continue;
            }

            at = EndOfTag(html, open);
            var tag = html[open..at];
            var closing = tag.StartsWith("</", AnyCase);
            var name = string.Concat(tag.Skip(closing ? 2 : 1).TakeWhile(char.IsAsciiLetterOrDigit)).ToLowerInvariant();
            if (!closing && Unseen.Contains(name) && !tag.EndsWith("/>", AnyCase))
            {
                var end = Find(html, "</" + name, at);
                title ??= name == "title" ? WebUtility.HtmlDecode(html[at..end]) : null;
                at = end;
            }

            language ??= name == "html" ? ValueOf(tag, "lang") : null;
            preformatted = name == "pre" ? !closing : preformatted;
            text.Append(name switch
            {
                ['h', >= '1' and <= '6'] => closing ? "\n\n" : "\n\n# ",
                "br" => "\n",
                "li" or "tr" or "dt" or "dd" or "option" or "caption" or "summary" => closing ? null : "\n",
                "td" or "th" or "img" or "button" => " ",
                _ => Blocks.Contains(name) ? "\n\n" : null,
            });
        }

        return (text.ToString(), title, language);
    }

    private static int Find(string html, string what, int from) => html.IndexOf(what, from, AnyCase) is >= 0 and var at ? at : html.Length;

    /// <summary>A lone <c>&lt;</c>, as in "a &lt; b", is text.</summary>
    private static int NextTag(string html, int from)
    {
        var at = Find(html, "<", from);
        while (at + 1 < html.Length && !(char.IsAsciiLetter(html[at + 1]) || html[at + 1] is '/' or '!' or '?'))
        {
            at = Find(html, "<", at + 1);
        }

        return at;
    }

    private static int EndOfTag(string html, int open)
    {
        for (var at = open; at < html.Length; at++)
        {
            if (html[at] == '>')
            {
                return at + 1;
            }

            if (html[at] is '"' or '\'' && html[at - 1] == '=')
            {
                at = Find(html, html[at].ToString(), at + 1);
            }
        }

        return html.Length;
    }

    private static string? ValueOf(string markup, string attribute)
    {
        var rest = markup.AsSpan(Math.Min(markup.Length, Find(markup, attribute, 0) + attribute.Length)).TrimStart();
        var value = rest is ['=', ..] ? rest[1..].TrimStart(" \"'").ToString() : string.Empty;
        return string.Concat(value.TakeWhile(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_')) is { Length: > 0 } word ? word : null;
    }
}
