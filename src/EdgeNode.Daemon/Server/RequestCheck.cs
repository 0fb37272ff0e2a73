using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using EdgeNode.Core.Text;

namespace EdgeNode.Daemon.Server;

/// <summary>
/// Holds a request's JSON to its record, and names the field that is wrong. Null is the same as absent. What passes
/// here can be deserialized.
/// </summary>
internal static class RequestCheck
{
    /// <summary>
    /// The last whole number that JSON carries exactly when it is written with a point or an exponent.
    /// </summary>
    private const double MostExact = 1L << 53;

    /// <exception cref="EdgeNodeException">With the code <c>bad_request</c>.</exception>
    public static void Check(JsonElement request, Operation operation)
    {
        if (request.ValueKind != JsonValueKind.Object)
        {
            throw EdgeNodeException.BadRequest("Expected a JSON object.");
        }

        var type = ApiJson.InfoOf(operation.RequestType);
        var isBounded = operation.Options.BoundingField is { } bound && HasValue(request, bound, out _);
        if (!isBounded)
        {
            CheckUnknownFields(request, type, operation.Options.UnknownFields);
        }

        CheckFields(request, type);
    }

    /// <summary>The type of a field's value, whether or not it may be null.</summary>
    public static Type ValueTypeOf(JsonPropertyInfo field) =>
        Nullable.GetUnderlyingType(field.PropertyType) ?? field.PropertyType;

    private static void CheckUnknownFields(JsonElement request, JsonTypeInfo type, UnknownFields rule)
    {
        if (rule == UnknownFields.Ignored)
        {
            return;
        }

        List<string> known = [.. type.Properties.Select(field => field.Name)];
        if (rule == UnknownFields.RefusedAlone && known.Exists(name => HasValue(request, name, out _)))
        {
            return;
        }

        foreach (var field in request.EnumerateObject())
        {
            if (!known.Contains(field.Name))
            {
                var advice = known.Count == 0 ? "It takes no fields." : $"It takes '{string.Join("', '", known)}'.";
                throw EdgeNodeException.BadRequest(
                    $"This route does not know '{Printable.Excerpt(field.Name)}', so it did nothing. {advice}");
            }
        }
    }

    private static void CheckFields(JsonElement owner, JsonTypeInfo type)
    {
        foreach (var field in type.Properties)
        {
            var valueType = ValueTypeOf(field);
            var fits = HasValue(owner, field.Name, out var value) ? Fits(value, valueType) : !field.IsRequired;
            if (!fits)
            {
                throw EdgeNodeException.BadRequest($"'{field.Name}' must be {Describe(valueType)}.");
            }
        }
    }

    private static bool HasValue(JsonElement owner, string name, out JsonElement value) =>
        owner.TryGetProperty(name, out value) && value.ValueKind != JsonValueKind.Null;

    private static bool Fits(JsonElement value, Type type)
    {
        if (type == typeof(JsonNode))
        {
            return true;
        }

        return value.ValueKind switch
        {
            JsonValueKind.String => type == typeof(string),
            JsonValueKind.True or JsonValueKind.False => type == typeof(bool),
            JsonValueKind.Number => FitsNumber(value, type),
            JsonValueKind.Array => type == typeof(JsonArray) || FitsList(value, ApiJson.InfoOf(type)),
            JsonValueKind.Object => type == typeof(JsonObject) || FitsRecord(value, ApiJson.InfoOf(type)),
            _ => false,
        };
    }

    private static bool FitsNumber(JsonElement value, Type type)
    {
        if (!value.TryGetDouble(out var number) || !double.IsFinite(number))
        {
            return false;
        }

        if (type == typeof(long))
        {
            return value.TryGetInt64(out _) || (double.IsInteger(number) && Math.Abs(number) <= MostExact);
        }

        return type == typeof(double);
    }

    private static bool FitsList(JsonElement list, JsonTypeInfo type)
    {
        if (type.Kind != JsonTypeInfoKind.Enumerable)
        {
            return false;
        }

        foreach (var item in list.EnumerateArray())
        {
            if (!Fits(item, type.ElementType!))
            {
                return false;
            }
        }

        return true;
    }

    private static bool FitsRecord(JsonElement value, JsonTypeInfo type)
    {
        if (type.Kind != JsonTypeInfoKind.Object)
        {
            return false;
        }

        CheckFields(value, type);
        return true;
    }

    private static string Describe(Type type) => Type.GetTypeCode(type) switch
    {
        TypeCode.String => "a string",
        TypeCode.Boolean => "true or false",
        TypeCode.Int64 => "an integer",
        TypeCode.Double => "a number",
        _ when type == typeof(JsonArray) => "an array",
        _ when ApiJson.InfoOf(type) is { Kind: JsonTypeInfoKind.Enumerable, ElementType: { } item } =>
            $"an array in which each item is {Describe(item)}",
        _ => "an object",
    };
}
