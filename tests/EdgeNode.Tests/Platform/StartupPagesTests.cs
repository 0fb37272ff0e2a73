using EdgeNode.Hosting;

namespace EdgeNode.Tests.Platform;

public sealed class StartupPagesTests
{
    [Theory]
    [InlineData("r-xp", "/usr/bin/edgenode", 0, 0, true)]
    [InlineData("r--p", "/opt/my tools/edgenode (deleted)", 0, 0, true)]
    [InlineData("r--p", "/usr/lib/libc.so.6", 16, 0, false)]
    [InlineData("r--p", "/usr/lib/libc.so.6", 0, 16, false)]
    [InlineData("rw-p", "/usr/bin/edgenode", 0, 0, false)]
    [InlineData("r--s", "/var/lib/edgenode/edgenode.db-shm", 0, 0, false)]
    [InlineData("r-xp", "/memfd:libsodium.so (deleted)", 0, 0, false)]
    [InlineData("r-xp", "[vdso]", 0, 0, false)]
    [InlineData("r--p", "", 0, 0, false)]
    public void Only_pages_that_a_file_can_give_back_are_dropped(string rights, string path, int anonymous, int swapped, bool dropped)
    {
        string[] smaps =
        [
            $"7f0000001000-7f0000009000 {rights} 00000000 fe:00 1234                       {path}",
            "Rss:                  32 kB",
            $"Anonymous:            {anonymous} kB",
            $"Swap:                 {swapped} kB",
            "VmFlags: rd ex mr mw me sd",
        ];

        Assert.Equal(dropped ? [(0x7f0000001000, 0x8000)] : [], StartupPages.Unchanged(smaps));
    }

    [Fact]
    public void This_kernel_s_own_list_is_understood() => Assert.NotEmpty(StartupPages.Unchanged(File.ReadLines("/proc/self/smaps")));
}
