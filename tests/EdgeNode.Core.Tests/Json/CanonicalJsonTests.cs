using System.Text;
using System.Text.Json.Nodes;
using CsCheck;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;

namespace EdgeNode.Core.Tests.Json;

public sealed class CanonicalJsonTests
{
    private static readonly JsonNode Hart = JsonObject.Create(Repository.Vectors("hart"))!;
    private static readonly string[] Letters = ["a", "b", "Z", "\"", "\\", "\n", "\0", "\u007f", "ü", "\uffff", "💧", "/"];
    private static readonly Gen<string> Texts = Gen.Int[0, Letters.Length - 1].Select(index => Letters[index]).Array[0, 6].Select(string.Concat);

    private static readonly Gen<JsonNode?> Values = Gen.Recursive<JsonNode?>((depth, inner) => Gen.Frequency(
        (2, Texts.Select(text => (JsonNode?)text)),
        (1, Gen.Long.Select(number => (JsonNode?)number)),
        (1, Gen.Double[-1e30, 1e30].Select(number => (JsonNode?)number)),
        (1, Gen.Int[0, 2].Select(choice => choice == 2 ? null : (JsonNode?)(choice == 1))),
        (depth < 3 ? 2 : 0, inner.Array[0, 4].Select(items => (JsonNode?)new JsonArray(items))),
        (depth < 3 ? 3 : 0, Gen.Select(Texts, inner).Array[0, 5].Select(members => (JsonNode?)new JsonObject(
            members.DistinctBy(member => member.Item1).Select(member => KeyValuePair.Create(member.Item1, member.Item2)))))));

    public static TheoryData<string> HartCases => [.. Hart.Array("cases").Where(c => c.Text("kind") == "canonical").Select(c => c.Text("name"))];

    [Theory]
    [MemberData(nameof(HartCases))]
    public void The_ascii_form_and_its_signature_match_hart(string name)
    {
        var vector = Hart.Array("cases").Single(c => c.Text("name") == name)!;
        var text = vector["inputs"].Text("json_text");
        if (vector["expected"].OptionalFlag("optional") == true)
        {
            // JSON with more than one meaning, which HART signs and this node refuses.
            Assert.Throws<EdgeNodeException>(() => StrictJson.Parse(text));
            return;
        }

        using var key = SigningKey.FromSeed(Hart["keys"]![vector["inputs"].Text("signer")]!["ed25519_seed"].AsHex(32));
        var json = StrictJson.ParseObject(text);
        Assert.Equal(vector.Text("bytes_hex"), Convert.ToHexStringLower(CanonicalJson.Encode(json, JsonForm.Ascii, "signature")));
        Assert.Equal(vector["expected"].Text("signature"), json.SignHex(key).Text("signature"));
    }

    [Theory]
    [InlineData(JsonForm.Ascii)]
    [InlineData(JsonForm.Utf8)]
    [InlineData(JsonForm.Contract)]
    public void The_form_does_not_depend_on_order_or_spelling(JsonForm form) => Values.ForAll(
        500,
        value => Assert.Equal(CanonicalJson.Encode(value, form), CanonicalJson.Encode(StrictJson.Parse(CanonicalJson.Encode(Reversed(value), JsonForm.Ascii)), form)));

    [Fact]
    public void Damaged_json_is_read_or_refused_and_never_crashes() => Gen.Select(Values, Gen.Int[0, 1000], Gen.Byte).ForAll(
        2000,
        (value, place, replacement) =>
        {
            var bytes = value.ToUtf8();
            bytes[place % bytes.Length] = replacement;
            Assert.True(Record.Exception(() => CanonicalJson.Encode(StrictJson.Parse(bytes))) is null or EdgeNodeException);
        });

    [Fact]
    public void Nesting_stops_at_the_limit()
    {
        static byte[] Nested(int depth) => Encoding.ASCII.GetBytes(new string('[', depth) + new string(']', depth));
        Assert.Equal(Nested(Limits.Nesting), CanonicalJson.Encode(StrictJson.Parse(Nested(Limits.Nesting))));
        Assert.Contains("64", Assert.Throws<EdgeNodeException>(() => StrictJson.Parse(Nested(Limits.Nesting + 1))).Message);
    }

    [Theory]
    [InlineData("", double.MaxValue)]
    [InlineData("-", double.MinValue)]
    public void An_integer_beyond_every_double_is_not_read_as_infinity(string sign, double nearest) =>
        Assert.Equal(nearest, StrictJson.Parse(sign + new string('9', 400)).AsNumber());

    private static JsonNode? Reversed(JsonNode? node) => node switch
    {
        JsonObject members => new JsonObject(members.Reverse().Select(member => KeyValuePair.Create(member.Key, Reversed(member.Value)))),
        JsonArray items => items.ToJsonArray(Reversed),
        _ => node?.DeepClone(),
    };
}
