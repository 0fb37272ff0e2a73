using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace EdgeNode.Bench.Mail;

/// <summary>Another project's program, running for the length of a measurement.</summary>
internal sealed class Server(string program, params string[] arguments) : IDisposable
{
    public Process Process { get; } = Process.Start(
        new ProcessStartInfo(Find(program)!, arguments) { RedirectStandardInput = true, RedirectStandardOutput = true, RedirectStandardError = true })!;

    public static bool IsInstalled(string program, string package)
    {
        if (Find(program) is null)
        {
            Console.WriteLine($"To compare with {program}, install the package {package}.");
        }

        return Find(program) is not null;
    }

    public Task UntilListeningAsync(int port) => Wait.Until($"{program} listens", () =>
    {
        using var probe = new Socket(SocketType.Stream, ProtocolType.Tcp);
        try
        {
            probe.Connect(IPAddress.Loopback, port);
            return true;
        }
        catch (SocketException) when (!Process.HasExited)
        {
            return false;
        }
    });

    public void Dispose()
    {
        Process.Kill();
        Process.WaitForExit();
        Process.Dispose();
    }

    private static string? Find(string program) =>
        $"{Environment.GetEnvironmentVariable("PATH")}:/usr/sbin".Split(':').Select(folder => Path.Combine(folder, program)).FirstOrDefault(File.Exists);
}
