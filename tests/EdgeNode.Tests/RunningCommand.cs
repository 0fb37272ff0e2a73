using System.Text;
using EdgeNode.Cli;

namespace EdgeNode.Tests;

/// <summary>A command in this process. Disposing it is Ctrl-C.</summary>
internal sealed class RunningCommand : IAsyncDisposable
{
    private readonly CancellationTokenSource _cancel = new();
    private readonly Capture _out = new();
    private readonly Capture _error = new();
    private readonly Task<int> _exit;

    public RunningCommand(string[] arguments, string input, Func<string, string?> environment)
    {
        var terminal = new Terminal(new MemoryStream(Encoding.UTF8.GetBytes(input)), _out.Stream, _error.Writer, environment);
        _exit = Task.Run(() => CommandLine.RunAsync(arguments, terminal, _cancel.Token));
    }

    public string Out => _out.Text;

    public string Error => _error.Text;

    /// <summary>Waits for the command to end by itself.</summary>
    public async Task<Outcome> EndAsync() => new(await _exit.WaitAsync(Wait.Patience), Out, Error);

    public async ValueTask DisposeAsync()
    {
        await _cancel.CancelAsync();
        await EndAsync();
        _cancel.Dispose();
    }
}
