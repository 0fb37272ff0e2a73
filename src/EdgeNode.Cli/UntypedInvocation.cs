namespace EdgeNode.Cli;

/// <summary>For commands whose routes have no declaration yet.</summary>
internal sealed partial class Invocation
{
    private UntypedClient? _node;

    public UntypedClient Node => _node ??= new UntypedClient(State, Cancel);

    public void Print(JsonNode? result, Func<string> forPeople) => Print(result!, ApiJson.InfoOf(typeof(JsonNode)), Json ? "" : forPeople());

    public void PrintTable(JsonNode? rows, string whenEmpty, params (string Title, Func<JsonNode, string?> Cell)[] columns) => Print(
        rows,
        () => rows is JsonArray { Count: > 0 } list
            ? Table.Align([[.. columns.Select(column => column.Title)], .. list.Select(row => columns.Select(column => column.Cell(row!)).ToArray())])
            : whenEmpty);
}

internal static partial class UserFiles
{
    public static Task<JsonObject> UploadAsync(Invocation run, string path, string route, params (string Name, string Value)[] headers) => UploadAsync(run, path, async content =>
    {
        Array.ForEach(headers, header => content.Headers.Add(header.Name, header.Value));
        using var response = await run.Node.SendAsync(HttpMethod.Post, route, content);
        return StrictJson.ParseObject(await response.Content.ReadAsByteArrayAsync(run.Cancel));
    });
}
