using System.Globalization;
using System.Text.Json.Serialization.Metadata;
using EdgeNode.Core.Http;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.Server;

/// <summary>
/// Makes an operation's request record of what a caller sent. Each method throws <c>bad_request</c> for what does not
/// fit.
/// </summary>
internal static class RequestReader
{
    public static object FromBody(Operation operation, ReadOnlyMemory<byte> json)
    {
        if (JsonBody.MostValuesIn(json.Span) >= Limits.JsonValues)
        {
            // That was an upper bound. This counts them, and refuses too many before any memory is spent on them.
            StrictJson.Parse(json.Span, Limits.JsonValues);
        }

        using (var document = StrictJson.ParseDocument(json))
        {
            RequestCheck.Check(document.RootElement, operation);
        }

        return ApiJson.FromUtf8(json.Span, ApiJson.InfoOf(operation.RequestType));
    }

    public static object FromAddress(Operation operation, HttpContext context) => FromQuery(operation, name =>
    {
        if (name == operation.PathField)
        {
            return RouteTable.Wildcard(context);
        }

        return context.Request.Query.TryGetValue(name, out var values) ? values[^1] : null;
    });

    /// <param name="input">From another node: a body, or for a GET the values of a query.</param>
    public static object FromAfar(Operation operation, JsonObject input) =>
        operation.TakesQuery ? FromQuery(operation, input.OptionalText) : FromBody(operation, input.ToUtf8());

    private static object FromQuery(Operation operation, Func<string, string?> textOf)
    {
        if (operation.RequestType == typeof(Nothing))
        {
            return Nothing.Value;
        }

        var fields = new JsonObject();
        foreach (var field in ApiJson.InfoOf(operation.RequestType).Properties)
        {
            if (textOf(field.Name) is { } text)
            {
                fields[field.Name] = ValueOf(field, text);
            }
        }

        return FromBody(operation, fields.ToUtf8());
    }

    private static JsonNode? ValueOf(JsonPropertyInfo field, string text)
    {
        switch (Type.GetTypeCode(RequestCheck.ValueTypeOf(field)))
        {
            case TypeCode.String:
                return text;
            case TypeCode.Boolean when bool.TryParse(text, out var flag):
                return flag;
            case TypeCode.Boolean:
                throw EdgeNodeException.BadRequest($"'{field.Name}' must be true or false.");
            case TypeCode.Int64 when long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var whole):
                return whole;
            case TypeCode.Int64:
                throw EdgeNodeException.BadRequest($"'{field.Name}' must be a whole number.");
            case TypeCode.Double when double.TryParse(text, CultureInfo.InvariantCulture, out var number) && double.IsFinite(number):
                return number;
            case TypeCode.Double:
                throw EdgeNodeException.BadRequest($"'{field.Name}' must be a number.");
            default:
                // A list or an object stands in a query as JSON.
                return StrictJson.Parse(text);
        }
    }
}
