using System.Diagnostics.CodeAnalysis;
using System.Text;

namespace EdgeNode.Tests;

/// <summary>Output that can be read while it is still being written.</summary>
[SuppressMessage("Design", "CA1001", Justification = "It is only memory, and a stopped node's last tasks may still write.")]
internal sealed class Capture
{
    private readonly MemoryStream _bytes;

    public Capture()
    {
        _bytes = new MemoryStream();
        Stream = Stream.Synchronized(_bytes);
        Writer = TextWriter.Synchronized(new StreamWriter(Stream) { AutoFlush = true });
    }

    public Stream Stream { get; }

    public TextWriter Writer { get; }

    public string Text
    {
        get
        {
            lock (_bytes)
            {
                return Encoding.UTF8.GetString(_bytes.ToArray());
            }
        }
    }
}
