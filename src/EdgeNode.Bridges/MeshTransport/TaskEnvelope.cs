using System.Security.Cryptography;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;
using NSec.Cryptography;

namespace EdgeNode.Bridges.MeshTransport;

/// <summary>An opened task envelope. The keys are static, so there is no forward secrecy.</summary>
public sealed record TaskEnvelope(string MessageId, string Type, DateTimeOffset CreatedAt, TimeSpan Life, JsonObject Payload)
{
    public const string Request = "TASK_REQUEST";
    public const string Result = "TASK_RESULT";

    public static readonly TimeSpan DefaultLife = TimeSpan.FromHours(24);
    public static readonly TimeSpan LongestLife = TimeSpan.FromDays(30);

    private static readonly TimeSpan Skew = TimeSpan.FromMinutes(5);
    private static readonly string[] Header = ["message_id", "type", "sender_node_id", "recipient_node_id", "created_at", "ttl_s"];

    public DateTimeOffset ExpiresAt => CreatedAt + Life;

    private static AeadAlgorithm Cipher => AeadAlgorithm.ChaCha20Poly1305;

    /// <summary>Checks the signature, the addressee and the dates, and only then decrypts.</summary>
    public static TaskEnvelope Open(JsonObject envelope, TrustedNode sender, Identity own, DateTimeOffset now)
    {
        if (!TransportSigning.Verifies(envelope, envelope["signature"], sender.Key))
        {
            throw new EdgeNodeException(ErrorCodes.InvalidSignature, "Signature verification failed.");
        }

        if (envelope.Text("recipient_node_id") != own.Id.ToString())
        {
            throw EdgeNodeException.NotFound($"The envelope is for another node. This one is {own.Id}.");
        }

        var (id, type, seconds) = (envelope.Text("message_id"), envelope.Text("type"), envelope.Integer("ttl_s"));
        if (id.Length is 0 or > 64 || type is not (Request or Result) || seconds < 1 || seconds > LongestLife.TotalSeconds
            || !Rfc3339.TryParse(envelope.Text("created_at"), out var created))
        {
            throw EdgeNodeException.BadRequest(
                $"An envelope needs a message_id of up to 64 characters, the type {Request} or {Result}, "
                + $"an ISO 8601 created_at and a ttl_s of up to {LongestLife.TotalSeconds}.");
        }

        if (created - now > Skew || (now - created).TotalSeconds > seconds)
        {
            throw new EdgeNodeException(ErrorCodes.Expired, "The message has expired, or is dated in the future. Check both clocks.");
        }

        using var key = DeriveKey(own.Agreement, sender.AgreementKey, sending: false);
        var box = envelope.Object("enc");
        var plaintext = Cipher.Decrypt(key, TransportSigning.Decode(box.Text("nonce")), AssociatedData(envelope), TransportSigning.Decode(box.Text("ciphertext")))
            ?? throw EdgeNodeException.BadRequest("Decryption failed: check the X25519 keys on both sides.");
        return new TaskEnvelope(id, type, created, TimeSpan.FromSeconds(seconds), StrictJson.ParseObject(CheckSize(plaintext)));
    }

    public JsonObject Seal(Identity own, TrustedNode recipient)
    {
        var envelope = new JsonObject
        {
            ["message_id"] = MessageId,
            ["type"] = Type,
            ["sender_node_id"] = own.Id.ToString(),
            ["recipient_node_id"] = recipient.Id,
            ["created_at"] = Rfc3339.Format(CreatedAt).Replace("Z", "+00:00", StringComparison.Ordinal),
            ["ttl_s"] = (long)Life.TotalSeconds,
        };
        using var key = DeriveKey(own.Agreement, recipient.AgreementKey, sending: true);
        var nonce = RandomNumberGenerator.GetBytes(Cipher.NonceSize);
        var ciphertext = Cipher.Encrypt(key, nonce, AssociatedData(envelope), CheckSize(Payload.ToUtf8()));
        envelope["enc"] = new JsonObject { ["nonce"] = Convert.ToBase64String(nonce), ["ciphertext"] = Convert.ToBase64String(ciphertext) };
        envelope["signature"] = TransportSigning.Sign(envelope, own.Signing);
        return envelope;
    }

    private static byte[] CheckSize(byte[] payload) => payload.Length <= Limits.MailBodyBytes
        ? payload
        : throw EdgeNodeException.BadRequest($"An envelope holds up to {Limits.MailBodyBytes} bytes.");

    private static byte[] AssociatedData(JsonObject envelope) =>
        CanonicalJson.Encode(new JsonObject(Header.Select(name => KeyValuePair.Create(name, envelope[name]?.DeepClone()))), JsonForm.Ascii);

    private static Key DeriveKey(AgreementKey own, byte[] peer, bool sending)
    {
        var secret = own.Agree(peer) ?? throw EdgeNodeException.BadRequest("The node's x25519_key is not usable.");
        var (from, to) = sending ? (own.PublicKey, peer) : (peer, own.PublicKey);
        return KeyDerivationAlgorithm.HkdfSha256.DeriveKey(secret, [], [.. "mesh-transport-envelope-v1"u8, .. from, .. to], Cipher);
    }
}
