using EdgeNode.Core.Text;

namespace EdgeNode.Daemon.Server;

/// <param name="Input">The JSON body, or for a GET the query, whose values are all text.</param>
/// <param name="Cancel">Ends when the caller hangs up or the node stops.</param>
internal sealed record UntypedCall(JsonObject Input, CancellationToken Cancel)
{
    public StreamAnswer? Stream => Typed.Stream;

    public required ApiCall Typed { get; init; }

    public long? Count(string name) => Input.OptionalText(name) is not { } text ? null
        : long.TryParse(text, System.Globalization.NumberStyles.None, System.Globalization.CultureInfo.InvariantCulture, out var number) ? number
        : throw EdgeNodeException.BadRequest($"'{name}' must be a whole number.");

    public bool Switch(string name) => Input.OptionalText(name) is { } text
        && (bool.TryParse(text, out var on) ? on : throw EdgeNodeException.BadRequest($"'{name}' must be true or false."));

    public IAsyncEnumerable<T> Feed<T>(
        long after, Func<long, IReadOnlyList<T>> pageAfter, Func<T, long> keyOf, Action<Action> subscribe, Action<Action> unsubscribe) =>
        (Typed with { Follows = Switch("follow") }).Feed(after, pageAfter, keyOf, subscribe, unsubscribe);

    /// <summary>
    /// For a route that deletes or discards, and needs no field to do so. A misspelt field would otherwise pass for an empty
    /// body, which asks for the most. Beside a known field with a value, unknown ones are ignored as on every route.
    /// </summary>
    /// <exception cref="EdgeNodeException">The body has fields, and none of them is known.</exception>
    public void RefuseIfOnlyUnknown(params string[] known)
    {
        if (!known.Any(field => Input[field] is not null))
        {
            RefuseUnknown(known);
        }
    }

    /// <exception cref="EdgeNodeException">The body has a field that is not known.</exception>
    public void RefuseUnknown(params string[] known)
    {
        if (Input.Select(field => field.Key).FirstOrDefault(name => !known.Contains(name)) is not { } name)
        {
            return;
        }

        var unknown = Printable.Excerpt(name);
        var advice = known.Length == 0 ? "It takes no fields." : $"It takes '{string.Join("', '", known)}'.";
        throw EdgeNodeException.BadRequest($"This route does not know '{unknown}', so it did nothing. {advice}");
    }
}
