using System.CommandLine;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Cli;
using EdgeNode.Core;
using EdgeNode.Daemon.Hosting;
using EdgeNode.Daemon.Listening;
using EdgeNode.Daemon.Server;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.Logging.Abstractions;

namespace EdgeNode.Tests.Compatibility;

/// <summary>One successful call of the local API.</summary>
/// <param name="Path">As the route spells it.</param>
/// <param name="Answers">One value, or a stream's lines. It is empty for a body that is not JSON.</param>
internal sealed record Exchange(string Method, string Path, string[] Query, JsonNode? Body, string? MediaType, List<JsonNode?> Answers);

/// <summary>What commands printed, and what they said to their nodes.</summary>
internal sealed class Notes
{
    public List<Exchange> Exchanges { get; } = [];

    public List<(string Command, JsonNode? Output)> Outputs { get; } = [];
}

/// <summary>Runs the real commands against a node through a socket of its own, and notes all the JSON that passes.</summary>
internal sealed class Visitor(TestNode node, Notes notes) : IAsyncDisposable
{
    private static readonly RootCommand Commands = Surface.Commands();

    private readonly TempFolder _folder = new();
    private WebServer? _server;

    public TestNode Node => node;

    private StateFolder State => new(_folder.Path);

    public async Task<Visitor> StartAsync()
    {
        await node.StartAsync();
        _server = await WebServer.StartAsync([new HttpBinding(new UnixDomainSocketEndPoint(State.Socket), RelayAsync)], NullLoggerFactory.Instance);
        return this;
    }

    public Task<JsonNode> RunAsync(params string[] arguments) => PipeAsync(string.Empty, arguments);

    public async Task<JsonNode> PipeAsync(string input, params string[] arguments)
    {
        await using var command = new RunningCommand(["--json", "--state", State.Path, .. arguments], input, _ => null);
        var outcome = await command.EndAsync();
        Assert.True(outcome.ExitCode == 0, $"{string.Join(' ', arguments)}: {outcome.Error}{outcome.Out}");
        var values = Lines(outcome.Out);
        notes.Outputs.AddRange(values.Select(value => (NameOf(Commands, arguments), value)));
        return values.FirstOrDefault()!;
    }

    /// <summary>Waits, taking no notes, until a command prints some text.</summary>
    public Task UntilAsync(string text, params string[] arguments) =>
        Wait.Until($"'{string.Join(' ', arguments)}' prints {text}", async () => (await node.RunAsync(["--json", .. arguments])).Out.Contains(text));

    /// <summary>For a route that no command uses, or none that ends by itself. With a body it is a POST.</summary>
    public async Task<JsonNode?> CallAsync(string path, string? body = null)
    {
        using var client = new RawApiClient(State, CancellationToken.None);
        using var response = await client.SendAsync(body is null ? HttpMethod.Get : HttpMethod.Post, path, body is null ? null : new StringContent(body));
        return Lines(await response.Content.ReadAsStringAsync()).FirstOrDefault();
    }

    public async ValueTask DisposeAsync()
    {
        await (_server?.DisposeAsync() ?? default);
        await node.DisposeAsync();
        _folder.Dispose();
    }

    private static string NameOf(Command parent, string[] arguments) =>
        parent.Subcommands.FirstOrDefault(command => command.Name == arguments.FirstOrDefault()) is { } child
            ? $"{child.Name} {NameOf(child, arguments[1..])}".TrimEnd()
            : string.Empty;

    private static List<JsonNode?> Lines(string text) => [.. text.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonNode.Parse(line))];

    private async Task RelayAsync(HttpContext context)
    {
        try
        {
            await RelayAsync(context, node.Get<LocalApi>());
        }
        catch (ObjectDisposedException)
        {
            // The node is between two lives, and its own socket would not answer either.
            context.Abort();
        }
    }

    private async Task RelayAsync(HttpContext context, LocalApi api)
    {
        var request = new MemoryStream();
        var answer = new Tee(context.Response.Body);
        await context.Request.Body.CopyToAsync(request);
        (request.Position, context.Request.Body, context.Response.Body) = (0, request, answer);

        // Kestrel refuses to change the limit of a body that has been read.
        context.Features.Set<IHttpMaxRequestBodySizeFeature>(new NoLimit());
        await api.HandleAsync(context, Principal.Operator);
        await context.Response.BodyWriter.FlushAsync();

        var (method, path, type) = (context.Request.Method, context.Request.Path.Value!, context.Response.ContentType);
        if (context.Response.StatusCode == StatusCodes.Status200OK)
        {
            lock (notes)
            {
                notes.Exchanges.Add(new(
                    method,
                    path.StartsWith("/v1/nexus/blocks/", StringComparison.Ordinal) ? "/v1/nexus/blocks/*" : path,
                    [.. context.Request.Query.Keys],
                    request.ToArray() is [(byte)'{', ..] json ? JsonNode.Parse(json) : null,
                    type,
                    type?.Contains("json") == true ? Lines(Encoding.UTF8.GetString(answer.ToArray())) : []));
            }
        }
    }

    /// <summary>Passes an answer on as it comes, since a stream may wait for what its caller does with a line.</summary>
    private sealed class Tee(Stream caller) : MemoryStream
    {
        public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
        {
            Write(buffer.Span);
            return caller.WriteAsync(buffer, cancellationToken);
        }
    }

    private sealed class NoLimit : IHttpMaxRequestBodySizeFeature
    {
        public bool IsReadOnly => false;

        public long? MaxRequestBodySize { get; set; }
    }
}
