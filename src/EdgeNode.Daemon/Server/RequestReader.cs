using System.Globalization;
using System.Text.Json;
using EdgeNode.Core.Http;
using EdgeNode.Platform;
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

        using var document = StrictJson.ParseDocument(json);
        if (document.RootElement.ValueKind == JsonValueKind.Object)
        {
            UnknownFieldCheck.Run(document.RootElement, operation);
        }

        return StrictRecords.Read(document.RootElement, operation.RequestType);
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

        var style = operation.Options.NegativeInQuery ? NumberStyles.Integer : NumberStyles.None;
        var fields = new JsonObject();
        foreach (var field in ApiJson.FieldsOf(operation.RequestType))
        {
            if (textOf(field.Name) is { } text)
            {
                fields[field.Name] = ValueOf(field, text, style);
            }
        }

        return FromBody(operation, fields.ToUtf8());
    }

    private static JsonNode? ValueOf(JsonField field, string text, NumberStyles wholeStyle) =>
        Type.GetTypeCode(field.Type) switch
        {
            TypeCode.String => (JsonNode)text,
            TypeCode.Boolean => ReadFlag(field.Name, text),
            TypeCode.Int64 => ReadWholeNumber(field.Name, text, wholeStyle),
            TypeCode.Double => ReadNumber(field.Name, text),

            // A list or an object stands in a query as JSON.
            _ => StrictJson.Parse(text),
        };

    private static JsonNode ReadFlag(string name, string text)
    {
        if (text is "" or "0" or "1")
        {
            return text == "1";
        }

        if (!bool.TryParse(text, out var flag))
        {
            throw EdgeNodeException.BadRequest($"'{name}' must be true or false.");
        }

        return flag;
    }

    private static JsonNode ReadWholeNumber(string name, string text, NumberStyles style)
    {
        if (!long.TryParse(text, style, CultureInfo.InvariantCulture, out var whole))
        {
            throw EdgeNodeException.BadRequest($"'{name}' must be a whole number.");
        }

        return whole;
    }

    private static JsonNode ReadNumber(string name, string text)
    {
        if (!double.TryParse(text, CultureInfo.InvariantCulture, out var number) || !double.IsFinite(number))
        {
            throw EdgeNodeException.BadRequest($"'{name}' must be a number.");
        }

        return number;
    }
}
