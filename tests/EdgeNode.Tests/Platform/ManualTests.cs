using System.Diagnostics;

namespace EdgeNode.Tests.Platform;

public sealed class ManualTests
{
    [Fact]
    public async Task The_manual_has_each_command_with_its_options()
    {
        await using var node = new TestNode("shed");

        var manual = (await node.RunAsync("manual")).Text;

        Assert.Contains(@".SS edgenode config check \fIFILE\fR", manual);
        Assert.Contains(@"\fB\-\-ssh\-key\fR \fIFILE\fR", manual);
        Assert.Contains(".SH \"COMMANDS: EVERYDAY\"\n.SS edgenode status", manual);
        Assert.Contains(".nf\nedgenode restore shed.backup\n.fi", manual);
        Assert.DoesNotContain(@"import\-boot", manual);
    }

    [Theory]
    [InlineData("provi", "provision")]
    [InlineData("--json config ch", "check")]
    [InlineData("provision /media --ssh", "--ssh-key")]
    [InlineData("completion z", "zsh")]
    [InlineData("--state sta", "")]
    [InlineData("market post of", "offer")]
    [InlineData("send Sh", "shed")]
    [InlineData("status --node g", @"gate\ \$\(echo\)")]
    [InlineData("send shed --wa", "--wait")]
    public async Task Bash_completes(string typed, string offered)
    {
        await using var node = new TestNode("shed");
        var script = (await node.RunAsync("completion", "bash")).Text + $$"""
            edgenode() { printf '%s\n' shed 'gate $(echo)'; }
            COMP_WORDS=(edgenode {{typed}}); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _edgenode; echo -n "${COMPREPLY[*]}"
            """;

        using var bash = Process.Start(new ProcessStartInfo("bash") { RedirectStandardInput = true, RedirectStandardOutput = true })!;
        await bash.StandardInput.WriteAsync(script);
        bash.StandardInput.Close();

        Assert.Equal(offered, await bash.StandardOutput.ReadToEndAsync());
    }
}
