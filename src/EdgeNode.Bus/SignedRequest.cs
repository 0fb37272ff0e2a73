using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;

namespace EdgeNode.Bus;

/// <summary>
/// The contract's signed request (section 5.1): <c>{capability, version, request_id, from, community, timestamp, body,
/// signature}</c>. Holding one means that its signature is good; whether it is fresh, and its author entitled, is for
/// the holder to judge.
/// </summary>
public sealed class SignedRequest
{
    private const int MaxIdLength = 64;

    private readonly JsonObject _envelope;

    private SignedRequest(JsonObject envelope)
    {
        _envelope = envelope;
        Capability = CapabilityName.Check(envelope.Text("capability"));
        Version = CapabilityVersion.Parse(envelope.Text("version"));
        RequestId = CheckId(envelope.Text("request_id"));
        From = envelope.Id("from");
        Community = envelope.Id("community");
        Timestamp = ParseTimestamp(envelope.Text("timestamp"));
        Body = AsSigned(envelope.Object("body"));
    }

    public string Capability { get; }

    public CapabilityVersion Version { get; }

    public string RequestId { get; }

    public NodeId From { get; }

    public NodeId Community { get; }

    public DateTimeOffset Timestamp { get; }

    /// <summary><c>{params, input}</c>, with fractions cut to the six digits that the signature covers.</summary>
    public JsonObject Body { get; }

    /// <param name="body">It is copied.</param>
    public static SignedRequest Create(
        SigningKey key,
        NodeId community,
        DateTimeOffset now,
        string capability,
        CapabilityVersion version,
        JsonObject body)
    {
        var idTime = now < DateTimeOffset.UnixEpoch ? DateTimeOffset.UnixEpoch : now;
        var envelope = new JsonObject
        {
            ["capability"] = capability,
            ["version"] = version.ToString(),
            ["request_id"] = Ulid.NewUlid(idTime).ToString(),
            ["from"] = key.Id.ToString(),
            ["community"] = community.ToString(),
            ["timestamp"] = Rfc3339.Format(now),
            ["body"] = AsSigned(body).DeepClone(),
        };
        return new SignedRequest(envelope.Sign(key));
    }

    /// <exception cref="EdgeNodeException"><c>bad_request</c> or <c>invalid_signature</c>.</exception>
    public static SignedRequest Verify(JsonObject envelope)
    {
        var request = new SignedRequest(envelope);
        if (!envelope.IsSignedBy(request.From))
        {
            throw new EdgeNodeException(
                ErrorCodes.InvalidSignature, "'signature' does not match the request and the key in 'from'.");
        }

        return request;
    }

    public CallRequest ToCall() => CallRequest.FromBody(Capability, Version, Body);

    /// <summary>A copy of the envelope, to embed in an event. <see cref="Verify"/> reads it back.</summary>
    public JsonObject ToJson() => _envelope.DeepClone().AsObject();

    internal JsonNode Field(string name) => _envelope[name]!;

    private static string CheckId(string id)
    {
        if (id.Length > MaxIdLength || !CapabilityName.IsValid(id))
        {
            throw EdgeNodeException.BadRequest(
                $"'request_id' must be a ULID, or up to {MaxIdLength} letters, digits and hyphens.");
        }

        return id;
    }

    private static DateTimeOffset ParseTimestamp(string text)
    {
        if (!Rfc3339.TryParse(text, out var time))
        {
            throw EdgeNodeException.BadRequest("'timestamp' must look like 2026-05-26T08:14:22Z.");
        }

        return time;
    }

    private static JsonObject AsSigned(JsonObject body) =>
        HasFraction(body) ? StrictJson.ParseObject(CanonicalJson.Encode(body)) : body;

    private static bool HasFraction(JsonNode? node) => node switch
    {
        JsonObject members => members.Any(member => HasFraction(member.Value)),
        JsonArray items => items.Any(HasFraction),
        _ => node.AsNumber() is not null && node.AsInteger() is null,
    };
}
