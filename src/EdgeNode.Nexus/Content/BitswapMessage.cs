using EdgeNode.Nexus.Libp2p.Formats;

namespace EdgeNode.Nexus.Content;

internal enum WantKind
{
    Block,
    Have,
    Cancel,
}

internal sealed record Want(Cid Cid, WantKind Kind, bool SayIfMissing = true);

internal sealed record Block(Cid Cid, ReadOnlyMemory<byte> Data);

internal sealed record BlockPresence(Cid Cid, bool Have);

/// <summary>One message of Bitswap 1.2.0. A block is named by hashing it, so a false one answers no want.</summary>
internal sealed class BitswapMessage
{
    private const int MaxItems = 256;

    public List<Want> Wants { get; init; } = [];

    public List<Block> Blocks { get; init; } = [];

    public List<BlockPresence> Presences { get; init; } = [];

    public static BitswapMessage Parse(ReadOnlyMemory<byte> frame)
    {
        var message = new BitswapMessage();
        for (var reader = new ProtoReader(frame); reader.Next();)
        {
            if (reader.Field == 1)
            {
                for (var list = reader.Nested; message.Wants.Count < MaxItems && list.Next();)
                {
                    if (list.Field == 1 && ReadWant(list.Nested) is { } want)
                    {
                        message.Wants.Add(want);
                    }
                }
            }
            else if (reader.Field == 3 && message.Blocks.Count < MaxItems && ReadBlock(reader.Nested) is { } block)
            {
                message.Blocks.Add(block);
            }
            else if (reader.Field == 4 && message.Presences.Count < MaxItems && ReadPresence(reader.Nested) is { } presence)
            {
                message.Presences.Add(presence);
            }
        }

        return message;
    }

    public byte[] ToFrame()
    {
        var list = new ProtoWriter();
        foreach (var want in Wants)
        {
            list.Nested(1, new ProtoWriter().Bytes(1, want.Cid.ToBytes()).Number(2, 1)
                .Flag(3, want.Kind == WantKind.Cancel).Flag(4, want.Kind == WantKind.Have).Flag(5, want.SayIfMissing));
        }

        var message = new ProtoWriter().Nested(1, list.Flag(2, false));
        Blocks.ForEach(block => message.Nested(3, new ProtoWriter().Bytes(1, block.Cid.Prefix).Bytes(2, block.Data.Span)));
        Presences.ForEach(presence => message.Nested(4, new ProtoWriter().Bytes(1, presence.Cid.ToBytes()).Flag(2, !presence.Have)));
        return message.ToFrame();
    }

    private static Want? ReadWant(ProtoReader reader)
    {
        Cid? cid = null;
        bool cancel = false, have = false, sayIfMissing = false;
        while (reader.Next())
        {
            switch (reader.Field)
            {
                case 1: cid = Cid.FromBytes(reader.Bytes.Span); break;
                case 3: cancel = reader.Flag; break;
                case 4: have = reader.Flag; break;
                case 5: sayIfMissing = reader.Flag; break;
            }
        }

        return cid is null ? null : new(cid, cancel ? WantKind.Cancel : have ? WantKind.Have : WantKind.Block, sayIfMissing);
    }

    private static Block? ReadBlock(ProtoReader reader)
    {
        ReadOnlyMemory<byte> prefix = default, data = default;
        while (reader.Next())
        {
            prefix = reader.Field == 1 ? reader.Bytes : prefix;
            data = reader.Field == 2 ? reader.Bytes : data;
        }

        return Cid.Of(prefix.Span, data.Span) is { } cid ? new(cid, data) : null;
    }

    private static BlockPresence? ReadPresence(ProtoReader reader)
    {
        (Cid? cid, var missing) = (null, false);
        while (reader.Next())
        {
            cid = reader.Field == 1 ? Cid.FromBytes(reader.Bytes.Span) : cid;
            missing = reader.Field == 2 ? reader.Flag : missing;
        }

        return cid is null ? null : new(cid, !missing);
    }
}
