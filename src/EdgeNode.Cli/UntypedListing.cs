using System.Buffers;
using System.Text;
using EdgeNode.Core.Text;
using EdgeNode.Core.Time;

namespace EdgeNode.Cli;

/// <summary>Prints a list of any length as it arrives. As JSON it is one array or, when it is followed and so has no end, one object to a line.</summary>
/// <param name="describe">An item for a person.</param>
internal sealed class UntypedListing(Invocation run, Func<JsonNode, string> describe)
{
    private const int FlushBytes = 64 * 1024;

    private readonly ArrayBufferWriter<byte> _pending = new();

    public bool Follow { get; init; }

    public string? Heading { get; init; }

    public required string WhenEmpty { get; init; }

    /// <summary>Gets the last item of each stretch, once the stretch has really been written out.</summary>
    public Func<JsonNode, Task> Shown { get; init; } = _ => Task.CompletedTask;

    private bool IsArray => run.Json && !Follow;

    public async Task PrintAsync(string path)
    {
        JsonNode? last = null;

        // It is not disposed, which would fail in the middle of a read. Its connection closes with the command.
        var items = run.Node.StreamAsync(HttpMethod.Get, path).GetAsyncEnumerator();
        for (var next = items.MoveNextAsync().AsTask(); await next;)
        {
            Add(items.Current, first: last is null);
            (last, next) = (items.Current, items.MoveNextAsync().AsTask());
            if (_pending.WrittenCount >= FlushBytes || !next.IsCompletedSuccessfully || !await next)
            {
                run.Terminal.Output.Write(_pending.WrittenSpan);
                _pending.ResetWrittenCount();
                await Shown(last);
            }
        }

        run.Terminal.Out.Write(IsArray ? last is null ? "[]\n" : "]\n" : last is null && !run.Json ? WhenEmpty + "\n" : null);
    }

    private void Add(JsonNode item, bool first)
    {
        _pending.Write(IsArray ? first ? "["u8 : ","u8 : first && !run.Json && Heading is not null ? Encoding.UTF8.GetBytes(Heading + "\n") : []);
        _pending.Write(run.Json ? item.ToUtf8() : Encoding.UTF8.GetBytes(Printable.Block(describe(item))));
        _pending.Write(IsArray ? [] : "\n"u8);
    }
}
