using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace EdgeNode.Daemon.WebConsole;

/// <summary>The file of sessions, beside the keys.</summary>
internal sealed record SavedSessions(long Version, string Node, bool Claimed, List<SavedSession> Sessions);

internal sealed record SavedSession(string Hash, bool Lan);

/// <summary>What a browser learns at <c>/session</c> before it has signed in.</summary>
internal sealed record SessionState(bool SignedIn, string Name, bool Owned, bool TakesCode);

/// <summary>It has the token of a one-time link, or else a pairing code.</summary>
internal sealed record SignInRequest(string? Link = null, string? Code = null);

/// <param name="Token">Null on the LAN, where it travels as a cookie.</param>
internal sealed record SignInAnswer(string? Token);

[JsonSourceGenerationOptions(
    GenerationMode = JsonSourceGenerationMode.Metadata,
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(SavedSessions))]
[JsonSerializable(typeof(SessionState))]
[JsonSerializable(typeof(SignInRequest))]
[JsonSerializable(typeof(SignInAnswer))]
internal sealed partial class SessionJson : JsonSerializerContext
{
    /// <exception cref="EdgeNodeException">With the code <c>bad_request</c>.</exception>
    public static T Read<T>(byte[] json, JsonTypeInfo<T> type)
    {
        try
        {
            using var document = StrictJson.ParseDocument(json);
            return document.Deserialize(type) ?? throw EdgeNodeException.BadRequest("Expected a JSON object.");
        }
        catch (JsonException e)
        {
            throw EdgeNodeException.BadRequest($"The JSON is not as expected at {e.Path}.");
        }
    }
}
