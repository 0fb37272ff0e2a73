using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using EdgeNode.Core;

namespace EdgeNode.Tests;

/// <summary>A command as a process on a terminal of its own, where a person types and reads.</summary>
internal sealed class KeyboardCommand : IDisposable
{
    private readonly FileStream _terminal = new("/dev/ptmx", FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite, bufferSize: 0);
    private readonly Capture _screen = new();
    private readonly Process _process;
    private readonly Task _shown;

    public KeyboardCommand(StateFolder state, params string[] arguments)
    {
        var name = new byte[64];
        Assert.Equal(0, unlockpt(Descriptor) | ptsname_r(Descriptor, name, name.Length));
        var start = new ProcessStartInfo("/bin/sh", ["-c", "exec \"$@\" <\"$0\" >\"$0\" 2>&1", Encoding.ASCII.GetString(name).TrimEnd('\0'), NodeProcess.Binary, .. arguments]);
        (start.Environment["EDGENODE_STATE"], start.Environment["LC_ALL"]) = (state.Path, "C.UTF-8");
        _process = Process.Start(start)!;
        _shown = Task.Factory.StartNew(() => _terminal.CopyTo(_screen.Stream), default, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    public string Screen => _screen.Text;

    public bool Echoes
    {
        get
        {
            const int LocalModes = 3, Echo = 0x8;
            var termios = new int[32];
            return tcgetattr(Descriptor, termios) == 0 && (termios[LocalModes] & Echo) != 0;
        }
    }

    private int Descriptor => (int)_terminal.SafeFileHandle.DangerousGetHandle();

    public Task ShowsAsync(string text) => Wait.Until($"the screen shows '{text}'", () => Screen.Contains(text, StringComparison.Ordinal));

    public async Task AnswerAsync(string question, string answer)
    {
        await ShowsAsync(question);
        _terminal.Write(Encoding.UTF8.GetBytes(answer + "\r"));
    }

    public void Terminate() => _ = kill(_process.Id, NodeProcess.Terminate);

    /// <returns>The exit code, once all that it wrote is on the screen.</returns>
    public async Task<int> EndAsync()
    {
        // Reading fails when the other end has closed.
        await Task.WhenAll(_process.WaitForExitAsync(), Task.WhenAny(_shown)).WaitAsync(Wait.Patience);
        return _process.ExitCode;
    }

    public void Dispose()
    {
        _process.Kill();
        _process.Dispose();
        _terminal.Dispose();
    }

    [DllImport("libc")]
    private static extern int unlockpt(int descriptor);

    [DllImport("libc")]
    private static extern int ptsname_r(int descriptor, byte[] name, nint length);

    [DllImport("libc")]
    private static extern int tcgetattr(int descriptor, int[] termios);

    [DllImport("libc")]
    private static extern int kill(int process, int signal);
}
