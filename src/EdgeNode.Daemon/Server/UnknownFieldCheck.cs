using System.Text.Json;
using EdgeNode.Core.Text;

namespace EdgeNode.Daemon.Server;

/// <summary>Applies an operation's <see cref="UnknownFields"/> to a request.</summary>
internal static class UnknownFieldCheck
{
    /// <exception cref="EdgeNodeException">With the code <c>bad_request</c>.</exception>
    public static void Run(JsonElement request, Operation operation)
    {
        var options = operation.Options;
        var isBounded = options.BoundingField is { } bound && HasValue(request, bound);
        if (options.UnknownFields == UnknownFields.Ignored || isBounded)
        {
            return;
        }

        List<string> known = [.. ApiJson.FieldsOf(operation.RequestType).Select(field => field.Name)];
        if (options.UnknownFields == UnknownFields.RefusedAlone && known.Exists(name => HasValue(request, name)))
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

    private static bool HasValue(JsonElement request, string name) =>
        request.TryGetProperty(name, out var value) && value.ValueKind != JsonValueKind.Null;
}
