namespace EdgeNode.Tests.Ownership;

public sealed class RestoreTests
{
    [Fact]
    public async Task Another_nodes_backup_does_not_erase_the_only_root_key()
    {
        await using var homes = new Neighbourhood();
        var laptop = await homes.StartAsync("laptop");
        var shed = await homes.StartAsync("shed");
        await laptop.PairAsync(shed);
        await File.WriteAllTextAsync(homes.Drawer["phrase"], "a long enough passphrase");
        await shed.JsonAsync("backup", homes.Drawer["backup"], "--passphrase-file", homes.Drawer["phrase"]);
        var shedId = await shed.IdAsync();
        await shed.StopAsync();
        string[] restore = ["restore", homes.Drawer["backup"], "--passphrase-file", homes.Drawer["phrase"], "--replace"];

        await laptop.RefusesAsync("root export", restore);
        await laptop.StopAsync();
        await laptop.RefusesAsync("root export", restore);

        await laptop.StartAsync();
        await laptop.JsonAsync("root", "export", homes.Drawer["root"]);
        await laptop.JsonAsync(restore);
        Assert.Equal(shedId, await laptop.IdAsync());
    }
}
