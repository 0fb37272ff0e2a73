using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Core.Json;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mesh;
using EdgeNode.Services.Files;
using EdgeNode.Services.Tools;

namespace EdgeNode.Services.Tests;

public sealed class ReloadTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task The_limits_of_files_and_the_name_in_their_refusals_change_at_once()
    {
        await using var node = await ServiceNode.StartAsync(
            services => services.AddFiles(_folder["files"], new FileSettings(QuotaBytes: 10, KeepFreeBytes: 0)));
        var settings = node.Get<Current<FileSettings>>();
        Task AddAsync() => node.Get<BlobStore>().AddAsync(new MemoryStream(new byte[100]), "zeros", shared: true);

        node.Get<Current<MeshSettings>>().Replace(node.Settings with { Name = "barn" });
        Assert.Contains("10 B for files on barn", (await Assert.ThrowsAsync<EdgeNodeException>(AddAsync)).Message);

        settings.Replace(new FileSettings(1000, KeepFreeBytes: long.MaxValue / 2));
        Assert.Contains("keep_free_mib", (await Assert.ThrowsAsync<EdgeNodeException>(AddAsync)).Message);

        settings.Replace(new FileSettings(1000, KeepFreeBytes: 0));
        await AddAsync();
    }

    [Fact]
    public async Task Running_calls_finish_whether_their_tools_stay_change_or_go()
    {
        await using var node = await StartWithAsync(Waiting("stays"), Waiting("changes"), Waiting("goes"));
        string[] names = ["stays", "changes", "goes"];
        var calls = names.Select(name => node.CallAsync(ToolSettings.Prefix + name, [])).ToList();
        await Wait.Until("all have started", () => names.All(name => File.Exists(_folder[name])));
        var unchanged = node.Get<CapabilityRegistry>().Find(new CallRequest(ToolSettings.Prefix + "stays", []));

        Reload(node, Waiting("stays"), Echo("changes") with { MaxConcurrent = 1 }, Echo("comes"));

        Assert.Contains(unchanged, node.Get<CapabilityRegistry>().All);
        Assert.False(node.Offers(ToolSettings.Prefix + "goes"));
        Assert.Equal("new", await OutputOfAsync(node, "comes"));
        var refusal = await Assert.ThrowsAnyAsync<EdgeNodeException>(() => OutputOfAsync(node, "changes"));
        Assert.Equal(ErrorCodes.CapacityExceeded, refusal.Code);

        await File.WriteAllTextAsync(_folder["finish"], "");
        Assert.All(await Task.WhenAll(calls), output => Assert.Equal("old", output.Text("text")));
        Assert.Equal("new", await OutputOfAsync(node, "changes"));
    }

    [Fact]
    public async Task A_reload_finds_an_executable_that_was_missing()
    {
        var tool = new ToolSettings("late", [_folder["late"], "new"]);
        await using var node = await StartWithAsync(tool);
        Assert.True(node.Get<HealthBoard>().Has(ToolOffers.Missing));

        await File.WriteAllTextAsync(_folder["late"], "#!/bin/sh\n");
        File.SetUnixFileMode(_folder["late"], UnixFileMode.UserRead | UnixFileMode.UserExecute);
        Reload(node, tool);

        Assert.False(node.Get<HealthBoard>().Has(ToolOffers.Missing));
        Assert.True(node.Offers(tool.Capability));
    }

    private static Task<MeshNode> StartWithAsync(params ToolSettings[] tools) =>
        ServiceNode.StartAsync(services => services.AddTools(tools));

    private static void Reload(MeshNode node, params ToolSettings[] tools) =>
        node.Get<Current<IReadOnlyList<ToolSettings>>>().Replace(tools);

    private static ToolSettings Echo(string name) => new(name, ["/bin/echo", "new"]);

    private static async Task<string> OutputOfAsync(MeshNode node, string tool) =>
        (await node.CallAsync(ToolSettings.Prefix + tool, [])).Text("text");

    private ToolSettings Waiting(string name)
    {
        var script = $"touch {_folder[name]}; until [ -e {_folder["finish"]} ]; do sleep 0.05; done; echo old";
        return new ToolSettings(name, ["/bin/sh", "-c", script]) { Timeout = TimeSpan.FromMinutes(1) };
    }
}
