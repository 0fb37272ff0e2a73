using System.Buffers;
using System.Text;
using EdgeNode.Core.Text;
using EdgeNode.Core.Time;

namespace EdgeNode.Cli;

internal static class Listing
{
    /// <summary>
    /// Somebody's words under a date and a name. Further lines are indented, so they cannot pass for another message.
    /// </summary>
    public static string Message(string? date, string name, string text)
    {
        var when = Rfc3339.TryParse(date, out var known)
            ? known.ToLocalTime().ToString("yyyy-MM-dd HH:mm", null)
            : "date unknown";
        var indented = Printable.Block(text).Replace("\n", "\n" + new string(' ', 32), StringComparison.Ordinal);
        return $"{when,-16}  {Printable.Line(name),-12}  {indented}";
    }
}

/// <summary>
/// Prints a list of any length as it arrives. As JSON it is one array or, when it is followed and so has no end, one
/// object to a line.
/// </summary>
/// <param name="describe">An item for a person.</param>
internal sealed class Listing<T>(Invocation run, Func<T, string> describe)
    where T : class
{
    private const int FlushBytes = 64 * 1024;

    private readonly ArrayBufferWriter<byte> _pending = new();

    public bool Follow { get; init; }

    public string? Heading { get; init; }

    public required string WhenEmpty { get; init; }

    /// <summary>Gets the last item of each stretch, once the stretch has really been written out.</summary>
    public Func<T, Task>? Shown { get; init; }

    private bool IsArray => run.Json && !Follow;

    public async Task PrintAsync(IAsyncEnumerable<T> stream)
    {
        // It is not disposed, which would fail in the middle of a read. Its connection closes with the command.
        var items = stream.GetAsyncEnumerator();
        var isEmpty = true;
        var next = items.MoveNextAsync().AsTask();
        while (await next)
        {
            var item = items.Current;
            Add(item, first: isEmpty);
            isEmpty = false;

            next = items.MoveNextAsync().AsTask();
            var moreIsHere = next.IsCompletedSuccessfully && await next;
            if (!moreIsHere || _pending.WrittenCount >= FlushBytes)
            {
                run.Terminal.Output.Write(_pending.WrittenSpan);
                _pending.ResetWrittenCount();
                if (Shown is not null)
                {
                    await Shown(item);
                }
            }
        }

        End(isEmpty);
    }

    private void Add(T item, bool first)
    {
        if (IsArray)
        {
            _pending.Write(first ? "["u8 : ","u8);
            _pending.Write(ApiJson.ToUtf8(item));
            return;
        }

        if (first && !run.Json && Heading is not null)
        {
            _pending.Write(Encoding.UTF8.GetBytes(Heading + "\n"));
        }

        _pending.Write(run.Json ? ApiJson.ToUtf8(item) : Encoding.UTF8.GetBytes(Printable.Block(describe(item))));
        _pending.Write("\n"u8);
    }

    private void End(bool isEmpty)
    {
        if (IsArray)
        {
            run.Terminal.Out.Write(isEmpty ? "[]\n" : "]\n");
        }
        else if (isEmpty && !run.Json)
        {
            run.Terminal.Out.Write(WhenEmpty + "\n");
        }
    }
}
