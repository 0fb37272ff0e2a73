using System.Text.Json.Nodes;
using EdgeNode.Core.Http;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Bus.Http;

/// <summary>The answer to one HTTP call, signed together with the request's id and the time.</summary>
/// <param name="from">The key's id as text.</param>
internal sealed class SignedReply(HttpContext context, SigningKey key, string from, MeshClock clock)
{
    private readonly string _requestId = RequestIdOf(context.Request);

    public string Timestamp() => Rfc3339.Format(clock.BestGuess);

    public string Sign(string timestamp, JsonObject body) =>
        NodeId.EncodeTagged(key.Sign(SignedHttp.ReplyBytes(_requestId, key.Id, timestamp, body)));

    /// <summary>Sets the headers that a stream has too.</summary>
    public void Address()
    {
        context.Response.Headers[SignedHttp.RequestId] = _requestId;
        context.Response.Headers[SignedHttp.From] = from;
    }

    public Task WriteAsync(JsonObject body, int status)
    {
        var timestamp = Timestamp();
        Address();
        context.Response.Headers[SignedHttp.Timestamp] = timestamp;
        context.Response.Headers[SignedHttp.Signature] = Sign(timestamp, body);
        return context.WriteJsonAsync(body, status);
    }

    /// <summary>Nothing that a caller chose is echoed, and so signed, unless it has the shape of an id.</summary>
    private static string RequestIdOf(HttpRequest request) =>
        request.Headers[SignedHttp.RequestId] is [{ } given] && CapabilityName.IsValid(given) ? given : "";
}
