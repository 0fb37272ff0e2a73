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

    private static object?[] ReadDocument(byte[] bytes)
    {
        var passages = DocumentReader.Read(bytes, "document").Passages.ToList();
        Require(passages.TrueForAll(passage => passage.Text.Length <= Chunker.MaxLength), "no passage is over the limit");
        return [.. passages.Select(passage => passage.Text)];
    }
}
