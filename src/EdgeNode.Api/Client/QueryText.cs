using System.Text;
using System.Text.Json;

namespace EdgeNode.Api;

/// <summary>A request as a query, in which every value is text.</summary>
internal static class QueryText
{
    /// <summary>Fields with no value are left out.</summary>
    public static JsonObject FieldsOf(Operation operation, object request)
    {
        var fields = new JsonObject();
        foreach (var (name, value) in ApiJson.ToNode(request).AsObject())
        {
            if (value is not null)
            {
                var isText = value.GetValueKind() == JsonValueKind.String;
                fields[name] = isText ? value.GetValue<string>() : value.ToJsonString();
            }
        }

        return fields;
    }

    public static string AddressOf(Operation operation, object request)
    {
        var path = operation.Path;
        var query = new StringBuilder();
        foreach (var (name, value) in FieldsOf(operation, request))
        {
            var text = Uri.EscapeDataString(value!.GetValue<string>());
            if (name == operation.PathField)
            {
                path = path[..path.LastIndexOf('{')] + text;
            }
            else
            {
                query.Append(query.Length == 0 ? '?' : '&').Append(name).Append('=').Append(text);
            }
        }

        return path + query;
    }
}
