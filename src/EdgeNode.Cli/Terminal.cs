using System.Text;
using Microsoft.Win32.SafeHandles;

namespace EdgeNode.Cli;

/// <summary>A command's surroundings.</summary>
internal sealed record Terminal(Stream Input, Stream Output, TextWriter Error, Func<string, string?> Environment)
{
    private static readonly UTF8Encoding Utf8 = new(encoderShouldEmitUTF8Identifier: false);

    /// <summary><see cref="Output"/> as text, unbuffered.</summary>
    public TextWriter Out { get; } = new StreamWriter(Output, Utf8) { AutoFlush = true };

    /// <summary>Whether a person is at the keyboard, and so can be asked.</summary>
    public bool CanAsk { get; init; }

    /// <summary>Whether the output goes to a screen, which may be drawn on.</summary>
    public bool IsScreen { get; init; }

    public static Terminal OfProcess() => new(
        System.Console.OpenStandardInput(),
        StandardOutput(),
        TextWriter.Synchronized(new StreamWriter(System.Console.OpenStandardError(), Utf8) { AutoFlush = true }),
        System.Environment.GetEnvironmentVariable)
    {
        CanAsk = !System.Console.IsInputRedirected,
        IsScreen = !System.Console.IsOutputRedirected,
    };

    /// <summary>
    /// The console's own stream hides a closed pipe, so <c>inbox --follow | head</c> would never end.
    /// </summary>
    private static Stream StandardOutput()
    {
        var target = new FileInfo("/proc/self/fd/1").LinkTarget;
        if (target is null || !target.StartsWith("pipe:", StringComparison.Ordinal))
        {
            return System.Console.OpenStandardOutput();
        }

        return new FileStream(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, bufferSize: 0);
    }
}
