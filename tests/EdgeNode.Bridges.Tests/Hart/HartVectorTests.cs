using System.Text.Json.Nodes;
using EdgeNode.Bridges.Hart;
using EdgeNode.Core.Json;

namespace EdgeNode.Bridges.Tests.Hart;

public sealed class HartVectorTests
{
    private static readonly string Text = File.ReadAllText(Repository.PathOf("tests/vectors/hart.json"));

    private readonly HartVectors _vectors = new(StrictJson.ParseObject(Text));

    [Fact]
    [Trait("Fault", "31")]
    public void Every_case_has_its_strict_verdict()
    {
        Assert.Equal(137, _vectors.Cases.Count());
        Assert.All(_vectors.Cases, vector => Assert.Equal((vector.Text("name"), null), (vector.Text("name"), _vectors.Check(vector))));
    }

    [Fact]
    public void Every_case_fails_under_the_opposite_verdict()
    {
        foreach (var vector in _vectors.Cases.Where(vector => vector.Object("expected")["optional"] is null))
        {
            var expected = vector.Object("expected");
            expected["strict"] = (expected["strict"] ?? expected["verdict"]).AsText() == "accept" ? "reject" : "accept";
            Assert.True(_vectors.Check(vector) is not null, vector.Text("name"));
        }
    }

    [Theory]
    [InlineData("canonical/empty", "signature")]
    [InlineData("hello/as-sent", "session_key")]
    [InlineData("frame/bus-event", "plaintext_hex")]
    [InlineData("envelope/sync-batch", "plaintext_hex")]
    [InlineData("fernet/text", "plaintext_hex")]
    public void A_derived_value_is_compared(string name, string value)
    {
        JsonObject vector = _vectors.Cases.Single(vector => vector.Text("name") == name);
        vector.Object("expected")[value] = "00";
        Assert.Equal($"gave another {value}", _vectors.Check(vector));
    }
}
