namespace EdgeNode.Bus.Links;

/// <summary>Gathers the parts that come ahead of a long message.</summary>
internal sealed class MessageParts(int maxBytes)
{
    private List<ReadOnlyMemory<byte>>? _parts;
    private int _bytes;

    public void Add(ReadOnlyMemory<byte> part)
    {
        _bytes += part.Length;
        if (part.IsEmpty || _bytes > maxBytes || _parts?.Count > maxBytes / CallMessage.PartBytes)
        {
            throw new InvalidDataException($"A message may take {maxBytes} bytes.");
        }

        _parts ??= [];
        _parts.Add(part);
    }

    public CallMessage Complete(CallMessage last)
    {
        if (_parts is null)
        {
            return last;
        }

        Add(last.Body);
        var whole = new byte[_bytes];
        var at = 0;
        foreach (var part in _parts)
        {
            part.CopyTo(whole.AsMemory(at));
            at += part.Length;
        }

        return last with { Body = whole };
    }
}
