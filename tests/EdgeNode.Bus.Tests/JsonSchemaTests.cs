namespace EdgeNode.Bus.Tests;

public sealed class JsonSchemaTests
{
    [Theory]
    [InlineData("""{"type":"integer"}""", "2.0", "2.5", "'input' must be an integer.")]
    [InlineData("""{"type":["string","null"]}""", "null", "1", "'input' must be a string or null.")]
    [InlineData("""{"enum":["on",1]}""", "1", "\"1\"", "'input' must be one of \"on\", 1.")]
    [InlineData("""{"maxLength":1}""", "\"💧\"", "\"ab\"", "'input' may have at most 1 characters, not 2.")]
    [InlineData("""{"exclusiveMinimum":0,"maximum":1}""", "1", "0", "'input' must be more than 0.")]
    [InlineData("""{"items":{"required":["a"]}}""", """[{"a":1}]""", """[{"a":1},{}]""", "'input[1].a' is required.")]
    [InlineData("""{"properties":{"a":{"type":"number"}}}""", """{"a":null}""", """{"a":"1"}""", "'input.a' must be a number.")]
    [InlineData("""{"required":["a"],"properties":{"a":{"type":"number"}}}""", """{"a":1}""", """{"a":null}""", "'input.a' must be a number.")]
    [InlineData("""{"additionalProperties":{"type":"boolean"}}""", """{"x":true}""", """{"x":1}""", "'input.x' must be true or false.")]
    [InlineData("""{"anyOf":[{"type":"string"},{"items":{"minimum":1}}]}""", "[1]", "[0]", "'input[0]' must be at least 1.")]
    public void A_wrong_value_is_named_by_its_path(string schema, string good, string bad, string message)
    {
        JsonSchema.Parse(schema).Validate(StrictJson.Parse(good), "input");

        Assert.Equal(message, Assert.Throws<EdgeNodeException>(() => JsonSchema.Parse(schema).Validate(StrictJson.Parse(bad), "input")).Message);
    }

    [Theory]
    [InlineData("""{"properties":{"a":{"$ref":"#"}}}""")]
    [InlineData("""{"type":"float"}""")]
    [InlineData("""{"required":"a"}""")]
    [InlineData("""{"additionalProperties":"false"}""")]
    [InlineData("[]")]
    public void A_schema_that_would_not_be_enforced_is_refused(string schema) => Assert.Throws<EdgeNodeException>(() => JsonSchema.Parse(schema));
}
