using System.CommandLine;
using EdgeNode.Cli;
using EdgeNode.Core;
using EdgeNode.Core.Storage;

namespace EdgeNode.Tests;

public sealed class OutputFileTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task The_file_behind_a_link_is_replaced_only_by_a_whole_one_and_stays_private()
    {
        var (file, link) = (_folder["disk/saved"], _folder["short/latest"]);
        Directory.CreateSymbolicLink(_folder["short"], Directory.CreateDirectory(_folder["disk/links"]).FullName);
        File.CreateSymbolicLink(link, "../saved");
        AtomicFile.Write(file, "the good copy"u8.ToArray());

        await Assert.ThrowsAsync<EdgeNodeException>(() => SaveAsync(link, new CutShort("half"u8.ToArray())));
        Assert.Equal("the good copy", await File.ReadAllTextAsync(file));

        await SaveAsync(link, new MemoryStream("whole"u8.ToArray()));
        Assert.Equal(("whole", AtomicFile.Private, "../saved"), (await File.ReadAllTextAsync(file), File.GetUnixFileMode(file), new FileInfo(link).LinkTarget));
        Assert.Equal([file], Directory.GetFiles(_folder["disk"]));
    }

    private async Task SaveAsync(string path, Stream body)
    {
        var terminal = new Terminal(Stream.Null, Stream.Null, TextWriter.Null, _ => null);
        using var run = new Invocation(new RootCommand().Parse(""), terminal, new StateFolder(_folder["state"]), json: false, default);
        await using var output = UserFiles.Create(run, path);
        await output.DownloadAsync(new HttpResponseMessage { Content = new StreamContent(body) });
    }

    private sealed class CutShort(byte[] start) : MemoryStream(start)
    {
        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
            Position < Length ? base.ReadAsync(buffer, cancellationToken) : throw new IOException("The node has stopped.");
    }
}
