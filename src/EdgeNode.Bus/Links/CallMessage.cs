using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Links;
using MessagePack;

namespace EdgeNode.Bus.Links;

internal enum CallMessageKind : byte
{
    /// <summary>The name is <c>capability@version</c>, and the body the contract's request body.</summary>
    Call,

    /// <summary>The body is the contract's signed envelope.</summary>
    SignedCall,

    /// <summary>One frame of a stream, by its name.</summary>
    Frame,

    /// <summary>The body is <c>{output, meta}</c>.</summary>
    Result,

    /// <summary>The body is the contract's error body.</summary>
    Error,

    /// <summary>The start of the next message's body, which does not fit in one link frame.</summary>
    Part,
}

/// <summary>
/// What travels on the compute channel: <c>[kind, ticket, name, body]</c>, the body being JSON. A call adds
/// <c>start_by</c>, and then its <see cref="CallAuthor"/> if it has one.
/// </summary>
/// <param name="Ticket">
/// The caller's number for a call. The parts of a long reply name it, and so does a <see cref="Lease"/>.
/// </param>
internal readonly record struct CallMessage(
    CallMessageKind Kind, string Name, ReadOnlyMemory<byte> Body, long Ticket = 0)
{
    public const int PartBytes = Limits.LinkFrameBytes / 2;
    public const int MaxReplyBytes = 8 * 1024 * 1024;

    public static readonly Operation Request = new(Channel.Compute, "call");
    public static readonly Operation Stream = new(Channel.Compute, "stream");
    public static readonly Operation ReplyPart = new(Channel.Compute, "part");

    private const int FixedFields = 4;

    /// <summary>
    /// When a call's first lease ends, by the callee's <see cref="Link.Clock"/>. Release 0.1.0 neither sends nor reads
    /// it.
    /// </summary>
    public long? StartBy { get; init; }

    /// <summary>What a call says of its principal. Release 0.1.0 neither sends nor reads it.</summary>
    public CallAuthor? Author { get; init; }

    /// <summary>Whether the body is too long for one link frame, and travels in parts.</summary>
    public bool IsLong => Body.Length > PartBytes;

    /// <summary>A stream opens by saying whether its caller takes frames, and whether the call is long.</summary>
    public static ReadOnlyMemory<byte> Opening(bool frames, bool isLong) => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(2);
        writer.Write(frames);
        writer.Write(isLong);
    });

    public static (bool Frames, bool IsLong) ReadOpening(ReadOnlyMemory<byte> opening) =>
        Pack.Read(opening, static (ref reader) =>
        {
            reader.ReadFields(2);
            return (reader.ReadBoolean(), reader.ReadBoolean());
        });

    public static CallMessage Of(CallRequest request) =>
        new(CallMessageKind.Call, $"{request.Capability}@{request.Version}", request.BodyToUtf8());

    public static CallMessage Of(SignedRequest request) =>
        new(CallMessageKind.SignedCall, "", request.ToJson().ToUtf8());

    public static CallMessage Of(EdgeNodeException failure)
    {
        var body = BusException.Describe(failure);
        if (failure is BusException { NotOffered: true })
        {
            body["not_offered"] = true;
        }

        return new CallMessage(CallMessageKind.Error, "", body.ToUtf8());
    }

    public static CallMessage Of(CallResult result, int maxBytes = MaxReplyBytes)
    {
        var body = result.ToJson().ToUtf8();
        if (body.Length > maxBytes)
        {
            return Of(EdgeNodeException.BadRequest(
                $"The call ran, but its reply is over the limit of {maxBytes} bytes. Ask for less at once."));
        }

        return new CallMessage(CallMessageKind.Result, "", body);
    }

    /// <exception cref="InvalidDataException">It is malformed.</exception>
    public static CallMessage Decode(ReadOnlyMemory<byte> message) => Pack.Read(message, Read);

    /// <summary>The next whole message of a stream.</summary>
    public static async ValueTask<CallMessage> ReadAsync(LinkStream stream, int maxBytes, CancellationToken cancel)
    {
        var parts = new MessageParts(maxBytes);
        while (true)
        {
            var bytes = await stream.ReadAsync(cancel) ?? throw new InvalidDataException("The stream ended early.");
            var message = Decode(bytes);
            if (message.Kind != CallMessageKind.Part)
            {
                return parts.Complete(message);
            }

            parts.Add(message.Body);
        }
    }

    public byte[] Encode()
    {
        var message = this;
        return Pack.Write((ref writer) => message.Write(ref writer));
    }

    /// <summary>Sends as much of the body ahead, in parts, as it takes for the rest to fit in a link frame.</summary>
    /// <returns>The last message, which is still to be sent.</returns>
    public async ValueTask<byte[]> SendPartsAsync(Func<byte[], ValueTask> send)
    {
        var rest = Body;
        while (rest.Length > PartBytes)
        {
            var part = new CallMessage(CallMessageKind.Part, "", rest[..PartBytes], Ticket);
            await send(part.Encode());
            rest = rest[PartBytes..];
        }

        return (this with { Body = rest }).Encode();
    }

    public async ValueTask WriteAsync(LinkStream stream, CancellationToken cancel)
    {
        var last = await SendPartsAsync(part => stream.WriteAsync(part, cancel));
        await stream.WriteAsync(last, cancel);
    }

    /// <summary>The request, and its verified signature if it has one.</summary>
    public (CallRequest Request, SignedRequest? Signed) ToCall()
    {
        var body = StrictJson.ParseObject(Body.Span, Limits.JsonValues);
        if (Kind == CallMessageKind.SignedCall)
        {
            var signed = SignedRequest.Verify(body);
            return (signed.ToCall(), signed);
        }

        if (Kind != CallMessageKind.Call || Name.Split('@') is not [var capability, var version])
        {
            throw EdgeNodeException.BadRequest("Expected a call.");
        }

        return (CallRequest.FromBody(capability, CapabilityVersion.Parse(version), body), null);
    }

    /// <exception cref="BusException">The message is an error.</exception>
    /// <exception cref="InvalidDataException">It is neither an error nor a result.</exception>
    public CallResult ToResult()
    {
        var body = ReadBody();
        if (Kind == CallMessageKind.Error)
        {
            throw BusException.FromJson(body);
        }

        if (Kind != CallMessageKind.Result || body["meta"] is not JsonObject meta)
        {
            throw new InvalidDataException("Expected a result.");
        }

        // Clearing the body frees its members to join another object.
        var output = body["output"];
        body.Clear();
        return new CallResult(output, meta);
    }

    /// <summary>The body of a provider's message. One that is not JSON is its fault, never the caller's.</summary>
    public JsonObject ReadBody()
    {
        try
        {
            return StrictJson.ParseObject(Body.Span);
        }
        catch (EdgeNodeException e)
        {
            throw new InvalidDataException(e.Message, e);
        }
    }

    private static CallMessage Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(FixedFields);
        var kind = (CallMessageKind)reader.ReadByte();
        var ticket = reader.ReadInt64();
        var name = reader.ReadText(2 * CapabilityName.MaxLength);
        var body = reader.ReadSlice();
        return new CallMessage(kind, name, body, ticket)
        {
            StartBy = extra > 0 ? reader.ReadInt64() : null,
            Author = extra > 1 ? CallAuthor.Read(ref reader) : null,
        };
    }

    private void Write(ref MessagePackWriter writer)
    {
        var extra = this switch
        {
            { Author: not null } => 2,
            { StartBy: not null } => 1,
            _ => 0,
        };
        writer.WriteArrayHeader(FixedFields + extra);
        writer.Write((byte)Kind);
        writer.Write(Ticket);
        writer.Write(Name);
        writer.Write(Body.Span);
        if (extra > 0)
        {
            writer.Write(StartBy ?? 0);
        }

        Author?.Write(ref writer);
    }
}
