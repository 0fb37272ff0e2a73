using System.Text;
using EdgeNode.Community.Log;
using EdgeNode.Core.Json;
using EdgeNode.Tests.Bus;

namespace EdgeNode.Tests.Sharing;

[Collection(nameof(Village))]
public sealed class RagTests(Village village)
{
    private TestNode Study => village.Study;

    private TestNode Shed => village.Shed;

    private TestNode Neighbour => village.Neighbour;

    [Fact]
    public async Task A_folder_becomes_a_corpus_that_any_member_queries_with_filters()
    {
        village.Save("manuals/pump.md", "# Pump\n\n## Winter\n\nDrain the water before the first frost.");
        village.Save("manuals/de/wasser.html", Encoding.Latin1.GetBytes("<html lang=de-AT><title>Regen</title><p>Water: Regenwasser gründlich abkochen.<script>water()</script>"));
        village.Save("manuals/photo.jpg", "not read");
        Assert.Equal(2, (await Study.RunAsync("rag", "add", "Manuals", village.PathOf("manuals"), "--meta", "year=2024")).Text.Trim().Split('\n').Length);
        var old = village.Save("old.txt", [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes("Water from the old well.\r\n")]);
        var added = await Study.JsonAsync("rag", "add", "manuals", old, "--meta", "year=1998");
        Assert.Contains(Study.Get<EventLog>().Read(EventTypes.DocumentIngested), entry => entry.Id == added["meta"].Text("ingest_event_id"));
        Assert.True((await Study.JsonAsync("rag", "add", "manuals", old, "--meta", "year=1998"))["output"].Flag("was_duplicate"));

        await Wait.Until("the corpus is offered", async () => (await Neighbour.RunAsync("rag", "list", "manuals")).ExitCode == 0);
        var listed = (await Neighbour.JsonAsync("rag", "list")).AsArray().Single(corpus => corpus.Text("name") == "manuals");
        Assert.Equal(("study", 3, "de-at"), (listed.Text("node"), listed.Integer("docs"), listed.Text("language_majority")));
        Assert.Equal(["Pump", "Regen", "old.txt"], await TitlesAsync("manuals", "water"));
        Assert.Equal(["Pump", "Regen"], await TitlesAsync("manuals", "water", "--filter", "min_year=2000"));
        Assert.Equal(["Regen"], await TitlesAsync("manuals", "water", "--filter", "language=DE"));
        Assert.Equal(["Regen"], await TitlesAsync("manuals", "grundlich AND NOT \"("));
        var shown = (await Neighbour.RunAsync("rag", "query", "manuals", "frost")).Text;
        Assert.All(["1. Pump › Winter", "Drain the water", "Searched by words. No node offers embeddings"], piece => Assert.Contains(piece, shown));

        await Neighbour.RunAsync("rag", "query", "manual", "water").SaysAsync("On offer:", "manuals");
        await Neighbour.RunAsync("rag", "add", "manuals", old).SaysAsync("only to trusted members");
        await Neighbour.RunAsync("rag", "remove", "manuals", "--all").SaysAsync("administrators");
    }

    [Fact]
    public async Task Files_of_one_name_in_two_folders_do_not_replace_each_other()
    {
        village.Save("twins/a/README.md", "The first pump.");
        village.Save("twins/b/README.md", "The second pump.");
        await Study.RunAsync("rag", "add", "twins", village.PathOf("twins"), "--replace");
        village.Save("twins/b/README.md", "The second pump, mended.");
        await Study.RunAsync("rag", "add", "twins", village.PathOf("twins"), "--replace");

        Assert.Equal(2, (await Study.JsonAsync("rag", "list", "twins")).AsArray().Count);
    }

    [Fact]
    public async Task A_private_file_that_cannot_be_indexed_stays_private()
    {
        var path = village.Save("blank.txt", " \n\t \n");
        var blobs = Study.Get<Services.Files.BlobStore>();
        await using var content = File.OpenRead(path);
        var held = await blobs.AddAsync(content, "blank.txt", shared: false);

        Assert.Equal(1, (await Study.RunAsync("rag", "add", "blanks", path)).ExitCode);
        Assert.False(blobs.Catalog.Find(held.Id)!.Shared);
    }

    [Fact]
    public async Task A_document_is_fetched_by_the_node_that_indexes_it_and_can_be_replaced_and_removed()
    {
        await Study.JsonAsync("rag", "add", "notes", village.Save("gate.txt", "The gate code is in the drawer."), "--node", "shed");
        await Wait.Until("the corpus is offered", async () => (await Neighbour.RunAsync("rag", "list", "notes")).ExitCode == 0 && (await Study.RunAsync("rag", "list", "notes")).ExitCode == 0);
        var added = await Study.JsonAsync("rag", "add", "notes", village.Save("gate.txt", "The gate has a key now."), "--replace");

        Assert.Equal("shed", added["meta"].Text("served_by_name"));
        Assert.Empty(await TitlesAsync("notes", "drawer"));
        Assert.Equal(["gate.txt"], await TitlesAsync("notes", "key"));
        Assert.Equal(1, (await Study.JsonAsync("rag", "remove", "notes", added["output"].Text("doc_cid"))).Integer("removed"));
        await Shed.RunAsync("rag", "query", "notes", "key").SaysAsync("notes");
    }

    [Fact]
    public async Task What_cannot_be_indexed_is_named_leaves_nothing_behind_and_stops_no_other_document()
    {
        string[] paths = [village.Save("letter.docx", "PK\x03\x04 zipped"), village.Save("empty.txt", " \n"), village.PathOf("missing.txt"), village.Save("good.txt", "Good words")];

        await Study.RunAsync(["rag", "add", "mixed", .. paths]).SaysAsync("letter.docx: The file is a ZIP", "empty.txt: The document holds no text", "There is no file");

        Assert.Equal("good.txt", Assert.Single((await Study.JsonAsync("rag", "list", "mixed")).AsArray()).Text("doc_title"));
        Assert.DoesNotContain(Study.Get<Services.Files.BlobStore>().Catalog.All(), file => file.Name is "letter.docx" or "empty.txt");
        await Study.RunAsync("rag", "add", "my notes", paths[3]).SaysAsync("cannot name a corpus");
    }

    [Fact]
    public async Task A_trusted_caller_cannot_make_a_private_file_searchable()
    {
        var id = (await Shed.JsonAsync("file", "add", village.Save("diary.txt", "Dear diary"), "--private")).Text("cid");

        await Study.RunAsync("rag", "add", "diaries", id, "--node", "shed").SaysAsync("No node shares");
    }

    private async Task<IEnumerable<string>> TitlesAsync(params string[] query) => (await Neighbour.JsonAsync(["rag", "query", .. query]))["output"]
        .Array("chunks").Select(chunk => chunk!["metadata"].Text("doc_title")).Order(StringComparer.Ordinal);
}
