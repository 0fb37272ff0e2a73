using EdgeNode.Core.Keys;
using EdgeNode.Core.Wire;

namespace EdgeNode.Mail.Wire;

/// <summary>
/// The layout of envelopes and receipts: a label with the version, a msgpack message, and a signature over both.
/// </summary>
internal static class Signed
{
    public static byte[] Write(ReadOnlySpan<byte> label, SigningKey key, PackWriter write)
    {
        byte[] signed = [.. label, .. Pack.Write(write)];
        return [.. signed, .. key.Sign(signed)];
    }

    /// <exception cref="InvalidDataException">It is malformed, or not signed by the node that it names.</exception>
    public static T Read<T>(
        ReadOnlySpan<byte> label, ReadOnlyMemory<byte> bytes, PackReader<T> read, Func<T, NodeId> signer)
    {
        if (bytes.Length < label.Length + SigningKey.SignatureSize || !bytes.Span.StartsWith(label))
        {
            throw new InvalidDataException("The message is of another kind or version.");
        }

        var signed = bytes[..^SigningKey.SignatureSize];
        var message = Pack.Read(signed[label.Length..], read);
        var signature = bytes.Span[signed.Length..];
        if (!signer(message).Verify(signed.Span, signature))
        {
            throw new InvalidDataException("The signature is wrong.");
        }

        return message;
    }
}
