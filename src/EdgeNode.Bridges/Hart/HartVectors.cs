using System.Buffers.Text;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Hart.Gossip;
using EdgeNode.Bridges.Hart.PeerLink;
using EdgeNode.Bridges.Hart.Safety;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Discovery;

namespace EdgeNode.Bridges.Hart;

/// <summary>
/// Puts a file of captured HART messages through the code that judges them on the wire. A board's AES and X25519 come from its own
/// processor and system libraries, so this is in the binary: it shows on the board itself that they give HART's bytes.
/// </summary>
public sealed class HartVectors(JsonObject file)
{
    public IEnumerable<JsonObject> Cases => file.Array("cases").OfType<JsonObject>();

    /// <returns>How the outcome differs from the case's strict verdict and its expected values, or null.</returns>
    public string? Check(JsonObject vector)
    {
        var expected = vector.Object("expected");
        var wanted = (expected.OptionalText("strict") ?? expected.Text("verdict")) == "accept";
        JsonObject? outcome;
        try
        {
            outcome = Judge(vector.Text("kind"), vector.Object("inputs"), Convert.FromHexString(vector.Text("bytes_hex")));
        }
        catch (FormatException e)
        {
            return $"is malformed: {e.Message}";
        }

        if (outcome is null)
        {
            return wanted && expected["optional"].AsFlag() != true ? "was refused" : null;
        }

        var wrong = outcome.FirstOrDefault(found =>
            (found.Key == "bytes_hex" ? vector : expected).TryGetPropertyValue(found.Key, out var given) && !JsonNode.DeepEquals(found.Value, given));
        return !wanted ? "was accepted" : wrong.Key is null ? null : $"gave another {wrong.Key}";
    }

    private static DateTimeOffset Now(JsonObject inputs) => DateTimeOffset.UnixEpoch.AddSeconds(inputs.Number("now"));

    private static byte[] Hex(JsonObject owner, string name) => Convert.FromHexString(owner.Text(name));

    private static JsonObject? If(bool accepted) => accepted ? [] : null;

    private static JsonObject? With(string name, byte[]? value) => value is null ? null : new() { [name] = Convert.ToHexStringLower(value) };

    private static JsonObject? Frame(JsonObject inputs, byte[] bytes)
    {
        using var cipher = new HartCipher(Hex(inputs, "session_key"));
        if (cipher.Open(bytes) is not { } plaintext || HartFrame.Parse(plaintext) is not { } frame)
        {
            return null;
        }

        return new JsonObject
        {
            ["bytes_hex"] = Convert.ToHexStringLower(cipher.Seal(plaintext, Hex(inputs, "nonce"))),
            ["plaintext_hex"] = Convert.ToHexStringLower(plaintext),
            ["channel"] = frame.Channel,
            ["data"] = frame.Data?.DeepClone(),
            ["resolves_request"] = frame.Answers,
            ["payload_hex"] = frame.Payload is null ? null : Convert.ToHexStringLower(frame.Payload),
        };
    }

    /// <returns>Null when the message is refused; else the values that were derived from it.</returns>
    private JsonObject? Judge(string kind, JsonObject inputs, byte[] bytes)
    {
        using var keys = KeysOf(inputs["receiver"].AsText() ?? inputs["local"].AsText() ?? inputs["signer"].AsText());
        var master = inputs["master_public"].AsKey();
        var admission = new HartAdmission(inputs["receiver_node_id"].AsText() ?? "", file.Text("guardrail_hash"), master);
        try
        {
            return kind switch
            {
                "canonical" when StrictJson.ParseObject(inputs.Text("json_text")) is var json => new JsonObject
                {
                    ["bytes_hex"] = Convert.ToHexStringLower(CanonicalJson.Encode(json, JsonForm.Ascii, "signature")),
                    ["signature"] = json.SignHex(keys.Signing).Text("signature"),
                },
                "beacon" => If(Beacon.TryRead(bytes) is { } beacon && admission.JudgeBeacon(beacon.Json, Now(inputs)).Admitted),
                "certificate" => If(HartCertificate.IsValid(StrictJson.ParseObject(bytes), master ?? default, Now(inputs))),
                "gossip_record" => If(admission.JudgeRecord(StrictJson.Parse(bytes), Now(inputs)).Admitted),
                "gossip_body" => Exchange(admission, inputs, bytes),
                "gossip_reply" => new JsonObject { ["peer_count"] = HartDirectory.RowsOf(StrictJson.ParseObject(bytes)["peers"]).Count },
                HartGreeting.Hello or HartGreeting.Ack =>
                    With("session_key", HartGreeting.Read(bytes, kind, keys.Agreement, Now(inputs), inputs["expected_peer_key"].AsKey()).SessionKey),
                "session_key" => With("bytes_hex", HartGreeting.DeriveKey(keys.Agreement, Hex(inputs, "peer_x25519_public"))),
                "frame" => Frame(inputs, bytes),
                "envelope" => With("plaintext_hex", HartEnvelope.Open(StrictJson.ParseObject(bytes), keys.Agreement)),
                "halt" => If(HartOrder.Verify(StrictJson.ParseObject(bytes), master ?? default) is { Halts: true }),
                "fernet" => With("plaintext_hex", Fernet.IsToken(bytes) ? Fernet.Decrypt(Base64Url.DecodeFromChars(inputs.Text("key")), bytes) : bytes),
                _ => throw new FormatException("its kind is unknown."),
            };
        }
        catch (EdgeNodeException)
        {
            return null;
        }
    }

    /// <summary>These cases give no time, so each is judged at the moment when it was sent.</summary>
    private static JsonObject? Exchange(HartAdmission admission, JsonObject inputs, byte[] bytes)
    {
        var sender = (inputs.Text("content_type") == HartWire.Msgpack ? PackedGossip.Decode(bytes) : StrictJson.ParseObject(bytes))["sender"];
        return If(admission.JudgeSender(sender, DateTimeOffset.UnixEpoch.AddSeconds(sender.Number("timestamp"))).Admitted);
    }

    private Identity KeysOf(string? name) => name is null
        ? Identity.Generate()
        : new Identity(
            SigningKey.FromSeed(Hex(file.Object("keys").Object(name), "ed25519_seed")),
            AgreementKey.FromPrivateKey(Hex(file.Object("keys").Object(name), "x25519_private")));
}
