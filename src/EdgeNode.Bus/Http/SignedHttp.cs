using System.Net.Http.Headers;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Bus.Http;

/// <summary>The contract's <c>X-HearthNet-*</c> headers, for requests and replies.</summary>
public static class SignedHttp
{
    public const string CallPath = "/bus/v1/call";
    public const string Capability = "X-HearthNet-Capability";
    public const string Version = "X-HearthNet-Capability-Version";
    public const string RequestId = "X-HearthNet-Request-Id";
    public const string From = "X-HearthNet-From";
    public const string Community = "X-HearthNet-Community";
    public const string Timestamp = "X-HearthNet-Timestamp";
    public const string Signature = "X-HearthNet-Signature";

    private static readonly (string Header, string Field)[] Fields =
    [
        (Capability, "capability"), (Version, "version"), (RequestId, "request_id"), (From, "from"),
        (Community, "community"), (Timestamp, "timestamp"), (Signature, "signature"),
    ];

    public static IEnumerable<(string Name, string Value)> Headers(this SignedRequest request) =>
        Fields.Select(field => (field.Header, request.Field(field.Field).GetValue<string>()));

    /// <summary>The request with its headers and the body that was signed, ready to send.</summary>
    /// <param name="url">Usually a node's address and <see cref="CallPath"/>.</param>
    public static HttpRequestMessage ToHttp(this SignedRequest request, Uri url)
    {
        var content = new ByteArrayContent(request.Field("body").ToUtf8());
        content.Headers.ContentType = new MediaTypeHeaderValue("application/json");
        var message = new HttpRequestMessage(HttpMethod.Post, url) { Content = content };
        foreach (var (name, value) in request.Headers())
        {
            message.Headers.TryAddWithoutValidation(name, value);
        }

        return message;
    }

    /// <summary>Rebuilds the envelope that the caller signed, and verifies it.</summary>
    public static SignedRequest Verify(IHeaderDictionary headers, JsonObject body)
    {
        var envelope = new JsonObject { ["body"] = body };
        foreach (var (header, field) in Fields)
        {
            if (headers[header] is not [{ } value])
            {
                var code = header == Signature ? ErrorCodes.InvalidSignature : ErrorCodes.BadRequest;
                throw new EdgeNodeException(code, $"The header '{header}' must be given, and only once.");
            }

            envelope[field] = value;
        }

        return SignedRequest.Verify(envelope);
    }

    /// <summary>Whether a reply's <see cref="Signature"/> header covers its body and its other three headers.</summary>
    public static bool IsReplySigned(string requestId, NodeId from, string timestamp, JsonNode? body, string? signature)
    {
        var bytes = NodeId.DecodeTagged(signature, SigningKey.SignatureSize);
        return bytes is not null && from.Verify(ReplyBytes(requestId, from, timestamp, body), bytes);
    }

    internal static byte[] ReplyBytes(string requestId, NodeId from, string timestamp, JsonNode? body)
    {
        // Spliced, since "body" sorts first and a large one should not be copied into an envelope.
        var rest = CanonicalJson.Encode(new JsonObject
        {
            ["request_id"] = requestId,
            ["from"] = from.ToString(),
            ["timestamp"] = timestamp,
        });
        return [.. "{\"body\":"u8, .. CanonicalJson.Encode(body), (byte)',', .. rest.AsSpan(1)];
    }
}
