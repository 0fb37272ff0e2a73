using System.Security.Cryptography;

namespace EdgeNode.Community.Pairing;

/// <summary>
/// One side of CPACE-RISTR255-SHA512 in initiator/responder mode (draft-irtf-cfrg-cpace-21), on libsodium's
/// ristretto255. It serves for one exchange. Both sides get the same key only if they had the same code, and a wrong
/// guess teaches nothing else.
/// </summary>
internal sealed class CPace : IDisposable
{
    public const int ShareSize = 32;

    private const int HashBlockSize = 128;

    private readonly byte[] _scalar;
    private readonly byte[] _session;

    /// <param name="channel">Names both parties and their roles.</param>
    /// <param name="scalar">Only for the published vectors.</param>
    public CPace(ReadOnlySpan<byte> code, ReadOnlySpan<byte> channel, byte[] session, byte[]? scalar = null)
    {
        _session = session;
        _scalar = scalar ?? RandomNumberGenerator.GetBytes(ShareSize);

        // The draft samples 252 bits, just under the group's order.
        _scalar[^1] &= 0x0f;
        Share = Ristretto.Multiply(_scalar, Generator(code, channel, session));
    }

    public byte[] Share { get; }

    private static ReadOnlySpan<byte> Domain => "CPaceRistretto255"u8;

    public static byte[] Generator(ReadOnlySpan<byte> code, ReadOnlySpan<byte> channel, ReadOnlySpan<byte> session)
    {
        var padding = new byte[Math.Max(0, HashBlockSize - 1 - Prefixed(code).Length - Prefixed(Domain).Length)];
        byte[] input =
        [
            .. Prefixed(Domain),
            .. Prefixed(code),
            .. Prefixed(padding),
            .. Prefixed(channel),
            .. Prefixed(session),
        ];
        return Ristretto.FromHash(SHA512.HashData(input));
    }

    /// <summary>The field after its length in LEB128.</summary>
    public static byte[] Prefixed(ReadOnlySpan<byte> field)
    {
        var prefix = new List<byte>();
        for (var length = field.Length; prefix.Count == 0 || length > 0; length >>= 7)
        {
            prefix.Add((byte)((length & 0x7f) | (length > 0x7f ? 0x80 : 0)));
        }

        return [.. prefix, .. field];
    }

    /// <summary>The intermediate session key. It proves nothing until both sides have confirmed it.</summary>
    /// <exception cref="InvalidDataException">Their share is no point, or is the identity.</exception>
    public byte[] Finish(bool initiator, byte[] myData, byte[] theirShare, byte[] theirData)
    {
        var secret = Ristretto.Multiply(_scalar, theirShare);
        byte[] mine = [.. Prefixed(Share), .. Prefixed(myData)];
        byte[] theirs = [.. Prefixed(theirShare), .. Prefixed(theirData)];
        byte[] transcript = initiator ? [.. mine, .. theirs] : [.. theirs, .. mine];
        byte[] label = [.. Domain, .. "_ISK"u8];
        byte[] input = [.. Prefixed(label), .. Prefixed(_session), .. Prefixed(secret), .. transcript];
        var key = SHA512.HashData(input);
        CryptographicOperations.ZeroMemory(secret);
        CryptographicOperations.ZeroMemory(input);
        return key;
    }

    public void Dispose() => CryptographicOperations.ZeroMemory(_scalar);
}
