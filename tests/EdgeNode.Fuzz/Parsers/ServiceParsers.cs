using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Services.Files;
using EdgeNode.Services.Files.Transfer;
using EdgeNode.Services.Market;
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
        new(
            "file-manifest-page",
            bytes => ManifestPage.Read(bytes) is var page ? [page.Id, page.Size, page.Name, page.Shared, page.Hashes] : null,
            typeof(InvalidDataException),
            () => [new ManifestPage(Cid.Of("f"u8), Manifest.ChunkBytes + 1, "map.pdf", true, [Cid.Of("a"u8), Cid.Of("b"u8)]).ToBytes()]),
        new("file-ask", bytes => FileWire.ReadAsk(bytes) is var ask ? [ask.Id, ask.Number] : null, typeof(InvalidDataException), () => [FileWire.Ask(Cid.Of("f"u8), 300)]),
        new("market-post", bytes => [PostFields.Read(StrictJson.ParseObject(bytes))], typeof(EdgeNodeException), () => Utf8(
            """{"category":"offer","title":"Ladder","body":"4 m","tags":["#Tools"],"location":{"lat":51.5,"lon":6.2,"label":"Mill"},"ttl_seconds":60}""")),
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
