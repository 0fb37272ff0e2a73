using EdgeNode.Core;

namespace EdgeNode.Tests;

public sealed class QuestionTests
{
    [Theory]
    [InlineData("nö", "Nothing was reset")]
    [InlineData("", "Nothing was reset")]
    [InlineData(" yes", "No node is running")]
    public async Task An_answer_is_read_whatever_its_letters(string answer, string outcome)
    {
        using var folder = new TempFolder();
        using var reset = new KeyboardCommand(new StateFolder(folder["state"]), "reset");
        await reset.AnswerAsync("[y/N]", answer);

        Assert.Equal(1, await reset.EndAsync());
        Assert.Contains(outcome, reset.Screen);
    }

    [Fact]
    public async Task Recover_asks_before_it_revokes_a_device()
    {
        using var folder = new TempFolder();
        using var recover = new KeyboardCommand(new StateFolder(folder["state"]), "recover", "root.key");
        await recover.AnswerAsync("[y/N]", "n");

        Assert.Equal(1, await recover.EndAsync());
        Assert.Contains("edgenode root import", recover.Screen);
    }
}
