using System.Globalization;
using System.Text.Json;
using EdgeNode.Bus.Http;
using EdgeNode.Bus.Manifests;
using EdgeNode.Core.Keys;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Bus.Tests;

/// <summary>Bytes and verdicts from HearthNet's own code.</summary>
public sealed class VectorTests
{
    private static readonly JsonElement File = Repository.Vectors("hearthnet");
    private static readonly Dictionary<string, JsonNode> All =
        File.GetProperty("vectors").EnumerateArray().ToDictionary(vector => vector.GetProperty("name").GetString()!, vector => JsonNode.Parse(vector.GetRawText())!);

    public static TheoryData<string> Of(string kind) => [.. All.Where(vector => vector.Value.Text("kind") == kind).Select(vector => vector.Key)];

    [Theory]
    [MemberData(nameof(Of), "identity")]
    public void A_seed_gives_the_node_id(string name)
    {
        using var key = SigningKey.FromSeed(Convert.FromHexString(Input(name, "seed_hex")));

        Assert.Equal((Expected(name, "node_id"), All[name].Text("bytes_hex")), (key.Id.ToString(), key.Id.Hex));
    }

    [Theory]
    [MemberData(nameof(Of), "node_id")]
    public void A_node_id_has_one_spelling(string name) => Assert.Equal(IsValid(name), NodeId.TryParse(Input(name, "text"), out _));

    [Theory]
    [MemberData(nameof(Of), "canonical")]
    public void Canonical_json_matches_byte_for_byte(string name)
    {
        string Encode(JsonForm form) => Convert.ToHexStringLower(CanonicalJson.Encode(StrictJson.Parse(Input(name, "json_text")), form));

        if (IsValid(name))
        {
            Assert.Equal((All[name].Text("bytes_hex"), Expected(name, "form_b_hex")), (Encode(JsonForm.Contract), Encode(JsonForm.Ascii)));
        }
        else
        {
            Assert.Throws<EdgeNodeException>(() => Encode(JsonForm.Contract));
        }
    }

    [Theory]
    [MemberData(nameof(Of), "signed_payload")]
    public void A_signed_payload_is_judged(string name) => Assert.Equal(IsValid(name), Json(name).IsSignedBy(NodeId.Parse(Input(name, "node_id"))));

    [Theory]
    [MemberData(nameof(Of), "request")]
    public void A_signed_request_is_judged(string name)
    {
        var headers = new HeaderDictionary();
        foreach (var (header, value) in All[name].Object("inputs").Object("headers"))
        {
            headers[header] = value.AsText();
        }

        var refusal = Record.Exception(() => SignedHttp.Verify(headers, Json(name)));

        Assert.Equal(IsValid(name) ? null : ErrorCodes.InvalidSignature, refusal is null ? null : Assert.IsAssignableFrom<EdgeNodeException>(refusal).Code);
    }

    [Theory]
    [MemberData(nameof(Of), "node_manifest")]
    public void A_node_manifest_is_judged(string name)
    {
        var refusal = Record.Exception(() => NodeManifest.Verify(Json(name), DateTimeOffset.Parse(Input(name, "now"), CultureInfo.InvariantCulture)));

        var verdict = refusal is null ? "ok" : Assert.IsAssignableFrom<EdgeNodeException>(refusal).Code;
        Assert.Equal(Expected(name, "verdict").Replace("unsigned", ErrorCodes.InvalidSignature, StringComparison.Ordinal), verdict);
    }

    [Theory]
    [MemberData(nameof(Of), "schema_hash")]
    public void A_schema_hash_is_the_contract_s(string name) => Assert.Equal(Expected(name, "contract"), CapabilityDescriptor.HashSchemas(Json(name)));

    private static string Input(string name, string field) => All[name].Object("inputs").Text(field);

    private static string Expected(string name, string field) => All[name].Object("expect").Text(field);

    private static bool IsValid(string name) => Expected(name, "verdict") == "valid";

    private static JsonObject Json(string name) => StrictJson.ParseObject(Input(name, "json_text"));
}
