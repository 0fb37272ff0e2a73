using System.ComponentModel;
using System.Diagnostics;
using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;

namespace EdgeNode.Services.Tools;

/// <summary>Runs a tool once. What the caller sent reaches it only as JSON on standard input.</summary>
internal static class ToolProcess
{
    private const int ErrorBytes = 400;

    /// <summary>How long to keep reading after the tool has exited, when something that it started still holds its output open.</summary>
    private static readonly TimeSpan Linger = TimeSpan.FromSeconds(2);

    public static async Task<CallResult> RunAsync(ToolSettings tool, Call call, CancellationToken cancel)
    {
        using var process = Start(tool, call.Caller);
        using var pipes = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        using var input = process.StandardInput.BaseStream;
        using var outputPipe = process.StandardOutput;
        using var errorPipe = process.StandardError;
        var feeding = FeedAsync(input, call.Input, pipes.Token);
        var output = ReadAsync(outputPipe.BaseStream, tool.MaxOutputBytes + 1, pipes.Token);
        var errors = ReadTailAsync(errorPipe.BaseStream, pipes.Token);
        try
        {
            var exit = process.WaitForExitAsync(cancel);
            if (await Task.WhenAny(exit, output) != output || (await output).Length <= tool.MaxOutputBytes)
            {
                await exit;
                pipes.CancelAfter(Linger);
            }

            var bytes = await output;
            cancel.ThrowIfCancellationRequested();
            if (bytes.Length > tool.MaxOutputBytes)
            {
                throw Failure(tool, $"wrote more than its limit of {tool.MaxOutputBytes} bytes, and was stopped. Raise max_output_bytes if it must.");
            }

            return process.ExitCode == 0
                ? new CallResult(Parse(bytes))
                : throw Failure(tool, $"exited with status {process.ExitCode}{(await errors is { Length: > 0 } said ? $": {said}" : ".")}");
        }
        finally
        {
            Stop(process);
            await pipes.CancelAsync();
            await Task.WhenAll(feeding, output, errors);
        }
    }

    private static Process Start(ToolSettings tool, Caller caller)
    {
        var start = new ProcessStartInfo(tool.Command[0], tool.Command.Skip(1))
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = "/",
        };
        start.Environment.Clear();
        start.Environment["PATH"] = "/usr/local/bin:/usr/bin:/bin";
        start.Environment["LANG"] = "C.UTF-8";
        foreach (var (name, value) in tool.Environment)
        {
            start.Environment[name] = value;
        }

        start.Environment["EDGENODE_CALLER"] = caller.IsGuest ? "guest" : caller.ToString();
        try
        {
            return Process.Start(start)!;
        }
        catch (Win32Exception e)
        {
            throw Failure(tool, $"could not be started: {new Win32Exception(e.NativeErrorCode).Message}. Check its command, and a script's #! line.");
        }
    }

    private static void Stop(Process process)
    {
        try
        {
            if (!process.HasExited)
            {
                process.Kill(entireProcessTree: true);
            }
        }
        catch (Exception e) when (e is Win32Exception or AggregateException)
        {
            // A part of it runs as another user, and is out of the node's reach.
        }
    }

    private static async Task FeedAsync(Stream pipe, JsonObject input, CancellationToken cancel)
    {
        try
        {
            await using (pipe)
            {
                await pipe.WriteAsync((byte[])[.. input.ToUtf8(), (byte)'\n'], cancel);
            }
        }
        catch (Exception e) when (e is IOException or OperationCanceledException)
        {
            // A tool need not read its input.
        }
    }

    private static async Task<byte[]> ReadAsync(Stream pipe, int limit, CancellationToken cancel)
    {
        using var all = new MemoryStream();
        await PumpAsync(pipe, part =>
        {
            all.Write(part.Span);
            return all.Length < limit;
        }, cancel);
        return all.ToArray();
    }

    private static async Task<string> ReadTailAsync(Stream pipe, CancellationToken cancel)
    {
        byte[] tail = [];
        await PumpAsync(pipe, part =>
        {
            tail = [.. tail.AsSpan(Math.Max(0, tail.Length - ErrorBytes)), .. part.Span];
            return true;
        }, cancel);
        return Printable.Line(Encoding.UTF8.GetString(tail.AsSpan(Math.Max(0, tail.Length - ErrorBytes))).Trim());
    }

    private static async Task PumpAsync(Stream pipe, Func<ReadOnlyMemory<byte>, bool> take, CancellationToken cancel)
    {
        var buffer = new byte[4096];
        try
        {
            int count;
            do
            {
                count = await pipe.ReadAsync(buffer, cancel);
            }
            while (count > 0 && take(buffer.AsMemory(0, count)));
        }
        catch (OperationCanceledException)
        {
            // What has been read so far stands.
        }
    }

    private static JsonNode Parse(byte[] output)
    {
        var bytes = output.AsSpan(output.AsSpan().StartsWith(Encoding.UTF8.Preamble) ? Encoding.UTF8.Preamble.Length : 0);
        try
        {
            // The two levels of wrapping are those that replies and queued results add.
            var json = StrictJson.Parse([.. "[["u8, .. bytes, .. "]]"u8]) is not null ? StrictJson.Parse(bytes) : null;
            return json ?? new JsonObject();
        }
        catch (EdgeNodeException)
        {
            return new JsonObject { ["text"] = Encoding.UTF8.GetString(bytes).TrimEnd('\r', '\n') };
        }
    }

    private static EdgeNodeException Failure(ToolSettings tool, string what) => new(ErrorCodes.InternalError, $"The tool {tool.Name} {what}");
}
