using System.Text.Json.Serialization;

namespace EdgeNode.Cli.Bridges;

/// <param name="Failed">Each case that failed, with how.</param>
internal sealed record HartCheckResult(long Passed, IReadOnlyList<string> Failed) : JsonRecord;

internal sealed record TransportKeys(
    string Id, string PublicKey, [property: JsonPropertyName("x25519_key")] string AgreementKey) : JsonRecord;
