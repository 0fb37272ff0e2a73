using System.Security.Cryptography;
using EdgeNode.Core.Keys;

namespace EdgeNode.Core.Noise;

/// <summary>
/// One side of Noise_XX_25519_ChaChaPoly_SHA256:
/// <code>
/// -> e
/// &lt;- e, ee, s, es
/// -> s, se
/// </code>
/// The first payload travels in the clear. A handshake that refused a message cannot go on. Keys that are passed in
/// stay the caller's to dispose.
/// </summary>
/// <param name="ephemeral">Only for reproducing recorded handshakes; left out, a fresh key is made.</param>
public sealed class NoiseHandshake(
    bool initiator, AgreementKey staticKey, ReadOnlySpan<byte> prologue, AgreementKey? ephemeral = null) : IDisposable
{
    private const int Messages = 3;

    private readonly SymmetricState _state = new(prologue);
    private readonly AgreementKey _ephemeral = ephemeral ?? AgreementKey.Generate();
    private readonly bool _ownsEphemeral = ephemeral is null;
    private byte[] _remoteEphemeral = [];
    private int _step;
    private bool _spent;

    /// <summary>Known once the message that carries it has been read and found genuine.</summary>
    public byte[]? RemoteStaticKey { get; private set; }

    /// <summary>
    /// The hash of the transcript so far; once complete, a name for the session that both sides share.
    /// </summary>
    public byte[] HandshakeHash => _state.Hash;

    public bool IsComplete => _step == Messages;

    public byte[] WriteMessage(ReadOnlySpan<byte> payload)
    {
        Begin(writing: true);
        byte[] keys = [];
        if (_step < 2)
        {
            keys = _ephemeral.PublicKey;
            _state.MixHash(keys);
        }

        if (_step == 1)
        {
            Mix(_ephemeral, _remoteEphemeral);
        }

        if (_step > 0)
        {
            keys = [.. keys, .. _state.EncryptAndHash(staticKey.PublicKey)];
            Mix(staticKey, _remoteEphemeral);
        }

        return End([.. keys, .. _state.EncryptAndHash(payload)]);
    }

    /// <summary>Returns the message's payload.</summary>
    /// <exception cref="InvalidDataException">
    /// The message is malformed or forged, or holds a point of low order.
    /// </exception>
    public byte[] ReadMessage(ReadOnlySpan<byte> message)
    {
        Begin(writing: false);
        byte[]? remoteStatic = null;
        if (_step < 2)
        {
            _remoteEphemeral = Take(ref message, AgreementKey.Size).ToArray();
            _state.MixHash(_remoteEphemeral);
        }

        if (_step == 0)
        {
            // The key is first used in the reply, but its sender is at fault now.
            CryptographicOperations.ZeroMemory(Agree(_ephemeral, _remoteEphemeral));
        }
        else
        {
            if (_step == 1)
            {
                Mix(_ephemeral, _remoteEphemeral);
            }

            remoteStatic = _state.DecryptAndHash(Take(ref message, AgreementKey.Size + CipherState.TagSize));
            Mix(_ephemeral, remoteStatic);
        }

        var payload = _state.DecryptAndHash(message);
        RemoteStaticKey = remoteStatic;
        return End(payload);
    }

    /// <summary>
    /// The two transport ciphers, which the caller disposes. Works once, since a second pair would repeat nonces.
    /// </summary>
    public (CipherState Send, CipherState Receive) Split()
    {
        if (!IsComplete || _spent)
        {
            throw new InvalidOperationException("Only a complete Noise handshake can be split, and only once.");
        }

        _spent = true;
        var (first, second) = _state.Split();
        return initiator ? (first, second) : (second, first);
    }

    public void Dispose()
    {
        _spent = true;
        _state.Dispose();
        if (_ownsEphemeral)
        {
            _ephemeral.Dispose();
        }
    }

    private static ReadOnlySpan<byte> Take(ref ReadOnlySpan<byte> message, int length)
    {
        if (message.Length < length)
        {
            throw new InvalidDataException("A Noise handshake message is too short.");
        }

        var taken = message[..length];
        message = message[length..];
        return taken;
    }

    private static byte[] Agree(AgreementKey own, byte[] remote) =>
        own.Agree(remote) ?? throw new InvalidDataException("A Noise handshake message holds a key of low order.");

    private void Mix(AgreementKey own, byte[] remote)
    {
        var secret = Agree(own, remote);
        _state.MixKey(secret);
        CryptographicOperations.ZeroMemory(secret);
    }

    // A step that throws never reaches End, which leaves the handshake spent.
    private void Begin(bool writing)
    {
        var initiatorWrites = _step % 2 == 0;
        var ownTurnToWrite = initiator == initiatorWrites;
        if (_spent || IsComplete || writing != ownTurnToWrite)
        {
            throw new InvalidOperationException("The Noise handshake has ended, or it is the other side's turn.");
        }

        _spent = true;
    }

    private byte[] End(byte[] result)
    {
        _step++;
        _spent = false;
        return result;
    }
}
