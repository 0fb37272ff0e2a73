using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Links;
using MessagePack;

namespace EdgeNode.Bus.Manifests;

/// <summary>
/// A node's answer to the question what it offers the asker: <c>[digest, [offer]]</c>. An offer ends with its effect
/// only where that is not the default; release 0.1.0 never sends that field, and skips it.
/// </summary>
internal sealed record OfferList(long Digest, IReadOnlyList<Offer> Offers)
{
    public static readonly Operation Operation = new(Channel.Ralt, "offers");

    private const int MaxOffers = 512;
    private const int MaxBytes = 128 * 1024;
    private const int HeaderBytes = 16;
    private const int MaxDescription = 200;
    private const int OfferFields = 11;

    /// <exception cref="InvalidDataException">It is malformed, or too large to keep.</exception>
    public static OfferList Decode(ReadOnlyMemory<byte> message)
    {
        if (message.Length > MaxBytes)
        {
            throw new InvalidDataException($"A list of offers may take {MaxBytes} bytes.");
        }

        try
        {
            return Pack.Read(message, Read);
        }
        catch (EdgeNodeException e)
        {
            throw new InvalidDataException(e.Message, e);
        }
    }

    /// <summary>
    /// Offers that would take the list past what <see cref="Decode"/> accepts are left out, so that the rest can be
    /// used.
    /// </summary>
    public byte[] Encode() => Pack.Write((ref writer) =>
    {
        var offers = EncodeThoseThatFit();
        writer.WriteArrayHeader(2);
        writer.Write(Digest);
        writer.WriteArrayHeader(offers.Count);
        foreach (var offer in offers)
        {
            writer.WriteRaw(offer);
        }
    });

    private static byte[] Encode(Offer offer) => Pack.Write((ref writer) =>
    {
        var namesEffect = offer.Effect != CapabilityEffects.Default(offer.Name, offer.Trust);
        writer.WriteArrayHeader(namesEffect ? OfferFields + 1 : OfferFields);
        writer.Write(offer.Name);
        writer.Write(offer.Version.Major);
        writer.Write(offer.Version.Minor);
        writer.Write((byte)offer.Trust);
        writer.Write(offer.MaxConcurrent);
        writer.Write((int)offer.Timeout.TotalMilliseconds);
        writer.Write(offer.Idempotent);
        writer.Write(offer.BoundToNode);
        writer.Write(offer.Params.ToUtf8());
        writer.Write(offer.Description[..Math.Min(offer.Description.Length, MaxDescription)]);
        writer.Write(offer.SchemaHash ?? "");
        if (namesEffect)
        {
            writer.Write((byte)offer.Effect);
        }
    });

    private static OfferList Read(ref MessagePackReader reader)
    {
        reader.ReadFields(2);
        var digest = reader.ReadInt64();
        return new OfferList(digest, reader.ReadList(MaxOffers, ReadOffer));
    }

    /// <summary>A trust or an effect of a later release is taken as the strictest.</summary>
    private static Offer ReadOffer(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(OfferFields);
        var name = CapabilityName.Check(reader.ReadText(CapabilityName.MaxLength));
        var version = new CapabilityVersion(reader.ReadUInt16(), reader.ReadUInt16());
        var offer = new Offer(name, version)
        {
            Trust = (Trust)Math.Min(reader.ReadByte(), (byte)Trust.Self),
            MaxConcurrent = reader.ReadInt32(),
            Timeout = TimeSpan.FromMilliseconds(Math.Max(0, reader.ReadInt32())),
            Idempotent = reader.ReadBoolean(),
            BoundToNode = reader.ReadBoolean(),
            Params = StrictJson.ParseObject(reader.ReadSlice().Span),
            Description = reader.ReadText(MaxDescription),
            SchemaHash = reader.ReadText(CapabilityName.MaxLength),
        };
        if (extra == 0)
        {
            return offer;
        }

        var effect = (CapabilityEffect)Math.Min(reader.ReadByte(), (byte)CapabilityEffect.Manage);
        reader.SkipFields(extra - 1);
        return offer with { Effect = effect };
    }

    private List<byte[]> EncodeThoseThatFit()
    {
        var room = MaxBytes - HeaderBytes;
        List<byte[]> fitting = [];
        foreach (var offer in Offers)
        {
            var encoded = Encode(offer);
            if (encoded.Length <= room && fitting.Count < MaxOffers)
            {
                room -= encoded.Length;
                fitting.Add(encoded);
            }
        }

        return fitting;
    }
}
