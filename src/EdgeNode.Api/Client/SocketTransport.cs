using System.Net.Sockets;
using System.Text.Json;

namespace EdgeNode.Api;

/// <summary>
/// HTTP over a node's Unix socket. Every failure of the node or the connection is an <see cref="ApiException"/>.
/// </summary>
internal sealed class SocketTransport : IDisposable
{
    private const string Cut = "The node stopped before it had answered, or ended a connection that had stalled. "
        + "What was asked may have been done already.";

    private static readonly Uri Base = new("http://edgenode/");

    private readonly string _stateFolder;
    private readonly HttpMessageInvoker _http;

    public SocketTransport(string stateFolder)
    {
        _stateFolder = stateFolder;
        _http = new HttpMessageInvoker(new SocketsHttpHandler
        {
            UseProxy = false,
            UseCookies = false,
            ConnectCallback = (_, cancel) => ConnectAsync(cancel),
        });
    }

    /// <summary>Awaits a step that reads from the node or writes to it.</summary>
    public static async Task<T> WhileConnectedAsync<T>(Task<T> step)
    {
        try
        {
            return await step.ConfigureAwait(false);
        }
        catch (Exception e) when (e is HttpRequestException or IOException)
        {
            throw e.InnerException as ApiException ?? new ApiException(ApiErrors.Partition, Cut, e);
        }
    }

    /// <returns>Null for anything else, and for what is not JSON.</returns>
    public static ApiException? RefusalIn(byte[] json)
    {
        try
        {
            return new ApiException(ApiJson.FromUtf8<Refusal>(json));
        }
        catch (JsonException)
        {
            return null;
        }
    }

    /// <summary>Returns when the headers of a successful answer have come.</summary>
    /// <param name="file">The body of an upload.</param>
    public async Task<HttpResponseMessage> SendAsync(
        Operation operation,
        object request,
        HttpContent? file,
        IReadOnlyDictionary<string, string>? headers,
        CancellationToken cancel)
    {
        var message = CreateMessage(operation, request, file);
        foreach (var (name, value) in headers ?? Enumerable.Empty<KeyValuePair<string, string>>())
        {
            message.Headers.Add(name, value);
        }

        var response = await WhileConnectedAsync(_http.SendAsync(message, cancel)).ConfigureAwait(false);
        if (response.IsSuccessStatusCode)
        {
            return response;
        }

        using (response)
        {
            var body = await WhileConnectedAsync(response.Content.ReadAsByteArrayAsync(cancel)).ConfigureAwait(false);
            throw RefusalIn(body) ?? new ApiException(
                ApiErrors.InternalError,
                $"The node failed with status {(int)response.StatusCode}. Its log has the cause.");
        }
    }

    public void Dispose() => _http.Dispose();

    private static HttpRequestMessage CreateMessage(Operation operation, object request, HttpContent? file)
    {
        if (!operation.TakesQuery)
        {
            return new HttpRequestMessage(operation.Method, new Uri(Base, operation.Path))
            {
                Content = new ByteArrayContent(ApiJson.ToUtf8(request)),
            };
        }

        // Without the expectation, a refusal is read only after the whole of a large body has been sent.
        return new HttpRequestMessage(operation.Method, new Uri(Base, QueryText.AddressOf(operation, request)))
        {
            Content = file,
            Headers = { ExpectContinue = file is StreamContent },
        };
    }

    private async ValueTask<Stream> ConnectAsync(CancellationToken cancel)
    {
        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            using var address = ApiSocket.In(_stateFolder);
            await socket.ConnectAsync(address.Endpoint, cancel).ConfigureAwait(false);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch (Exception e)
        {
            socket.Dispose();
            if (e is SocketException or IOException)
            {
                throw Explain(e);
            }

            throw;
        }
    }

    private ApiException Explain(Exception failure)
    {
        if (failure is SocketException { SocketErrorCode: SocketError.AccessDenied })
        {
            return new ApiException(
                ApiErrors.Unauthorized,
                $"You may not use the node at {_stateFolder}. "
                + "Join its group (sudo adduser $USER edgenode) and log in again.");
        }

        return new ApiException(
            ApiErrors.Partition,
            $"No node is running on {_stateFolder}. Start one with `edgenode run`, or name its folder with --state.");
    }
}
