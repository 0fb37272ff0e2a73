using System.Text.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Noise;
using EdgeNode.TestKit;

namespace EdgeNode.Core.Tests.Noise;

public sealed class NoiseHandshakeTests
{
    private static readonly JsonElement Vector = Repository.Vectors("nexus").GetProperty("noise");

    [Fact]
    public void Both_sides_reproduce_a_handshake_recorded_between_real_libp2p_nodes()
    {
        var (initiator, responder) = Advance(3);

        Assert.Equal(Hex(Vector, "handshakeHashHex"), initiator.HandshakeHash);
        Assert.Equal(initiator.HandshakeHash, responder.HandshakeHash);
        Assert.Equal(Hex(Vector.GetProperty("responder"), "staticPublicHex"), initiator.RemoteStaticKey);
        Assert.Equal(Hex(Vector.GetProperty("initiator"), "staticPublicHex"), responder.RemoteStaticKey);
        var (left, right) = (initiator.Split(), responder.Split());
        foreach (var (name, send, receive) in new[] { ("initiator", left.Send, right.Receive), ("responder", right.Send, left.Receive) })
        {
            foreach (var frame in Vector.GetProperty(name + "Transport").EnumerateArray())
            {
                var plaintext = Hex(frame, "plaintextHex");
                byte[] buffer = [.. plaintext, .. new byte[CipherState.TagSize]];
                send.Encrypt(buffer.AsSpan(0, plaintext.Length), buffer);
                Assert.Equal(Hex(frame, "ciphertextHex"), buffer);
                Assert.True(receive.TryDecrypt(buffer, buffer));
                Assert.Equal(plaintext, buffer[..plaintext.Length]);
            }
        }
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    public void A_changed_or_shortened_message_is_refused_and_ends_the_handshake(int number)
    {
        var genuine = Hex(Vector, $"message{number}Hex");
        for (var at = 0; at < genuine.Length; at += 7)
        {
            var changed = genuine.ToArray();
            changed[at] ^= 1;
            foreach (var message in new[] { changed, genuine[..at] })
            {
                var (initiator, responder) = Advance(number - 1);
                var (writer, reader) = number == 2 ? (responder, initiator) : (initiator, responder);
                writer.Dispose();
                Assert.Throws<InvalidDataException>(() => reader.ReadMessage(message));
                Assert.Null(reader.RemoteStaticKey);
                Assert.Throws<InvalidOperationException>(() => reader.ReadMessage(genuine));
            }
        }
    }

    [Fact]
    public void A_key_of_low_order_or_the_wrong_length_is_refused()
    {
        using var key = AgreementKey.Generate();
        Assert.Null(key.Agree(new byte[32]));
        Assert.Null(key.Agree(new byte[31]));
        Assert.Throws<InvalidDataException>(() => Side("responder").ReadMessage(new byte[32]));
    }

    [Fact]
    public void Different_prologues_do_not_agree()
    {
        using var key = AgreementKey.Generate();
        using var initiator = new NoiseHandshake(true, key, "one"u8);
        using var responder = new NoiseHandshake(false, key, "two"u8);
        responder.ReadMessage(initiator.WriteMessage([]));
        Assert.Throws<InvalidDataException>(() => initiator.ReadMessage(responder.WriteMessage([])));
    }

    [Fact]
    public void A_replayed_or_short_message_does_not_decrypt_and_keys_are_handed_out_once()
    {
        var (initiator, responder) = Advance(3);
        var (send, receive) = (initiator.Split().Send, responder.Split().Receive);
        var message = new byte[1 + CipherState.TagSize];
        send.Encrypt([7], message);

        Assert.False(receive.TryDecrypt(message.AsSpan(0, 3), new byte[1]));
        Assert.True(receive.TryDecrypt(message, new byte[1]));
        Assert.False(receive.TryDecrypt(message, new byte[1]));
        Assert.Throws<InvalidOperationException>(() => initiator.Split());
    }

    private static (NoiseHandshake Initiator, NoiseHandshake Responder) Advance(int messages)
    {
        var (initiator, responder) = (Side("initiator"), Side("responder"));
        for (var number = 1; number <= messages; number++)
        {
            var (writer, reader, role) = number == 2 ? (responder, initiator, "responder") : (initiator, responder, "initiator");
            var payload = number == 1 ? [] : Hex(Vector.GetProperty(role), "payloadHex");
            var message = writer.WriteMessage(payload);
            Assert.Equal(Hex(Vector, $"message{number}Hex"), message);
            Assert.Equal(payload, reader.ReadMessage(message));
        }

        return (initiator, responder);
    }

    private static NoiseHandshake Side(string role) => new(
        role == "initiator",
        AgreementKey.FromPrivateKey(Hex(Vector.GetProperty(role), "staticPrivateHex")),
        [],
        AgreementKey.FromPrivateKey(Hex(Vector.GetProperty(role), "ephemeralPrivateHex")));

    private static byte[] Hex(JsonElement parent, string name) => Convert.FromHexString(parent.GetProperty(name).GetString()!);
}
