using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Services.Files;
using EdgeNode.Services.Rag.Documents;
using static EdgeNode.Fuzz.Parser;

namespace EdgeNode.Fuzz.Parsers;

internal static class ServiceParsers
{
    public static IEnumerable<Parser> All =>
    [
        new("json-schema", ReadSchema, typeof(EdgeNodeException), () => Utf8(
            """{"schema":{"type":"object","required":["n"],"properties":{"n":{"type":["integer","null"],"maximum":3},"l":{"items":{"enum":["a"]},"maxItems":2}}},"value":{"n":3,"l":["a"]}}""")),
        new(
            "file-manifest",
            bytes => Manifest.FromJson(StrictJson.ParseObject(bytes)) is var manifest ? [manifest.Id, manifest.Size, manifest.Chunks] : null,
            typeof(EdgeNodeException),
            () => [new Manifest(Manifest.ChunkBytes + 1, [Cid.Of("a"u8), Cid.Of("b"u8)]).ToJson().ToUtf8()]),
        new("document", ReadDocument, typeof(EdgeNodeException), () =>
        [
            [.. "<!doctype html><html lang=de><meta charset=\"latin1\"><title>K"u8, 0xe4, .. "se</title><!-- c --><script>a<b</script><h1>Eins</h1><p>a &amp; b&#33;</p><pre>x\n y</pre>"u8],
            .. Utf8("# Pumps\n\nPrime it first. Then switch it on.\n\n```\n# code\n```\n"),
        ]),
    ];

    private static object?[] ReadSchema(byte[] bytes)
    {
        var json = StrictJson.ParseObject(bytes);
        JsonSchema.Parse(Text(json["schema"].ToUtf8())).Validate(json["value"], "value");
        return [json["value"]];
    }

    private static object?[] ReadDocument(byte[] bytes)
    {
        var start = System.Text.Encoding.Latin1.GetString(bytes);
        var html = HtmlText.LooksLikeHtml(start);
        var text = TextDecoder.Decode(bytes, null, html ? HtmlText.DeclaredEncoding(start) : null, null).Text;
        var passages = Chunker.Split(html ? HtmlText.Read(text).Text : text, headings: true).ToList();
        Require(passages.TrueForAll(passage => passage.Text.Length <= Chunker.MaxLength), "no passage is over the limit");
        return [.. passages.Select(passage => passage.Text)];
    }
}
