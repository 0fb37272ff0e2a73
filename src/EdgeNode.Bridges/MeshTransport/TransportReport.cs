using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;

namespace EdgeNode.Bridges.MeshTransport;

/// <summary>The keys are in base64, as a trust store takes them.</summary>
public sealed record TransportReport(
    string Id, string PublicKey, string AgreementKey, IReadOnlyList<TrustedNodeReport> Peers);

/// <param name="Waiting">The envelopes that wait to be posted to it.</param>
public sealed record TrustedNodeReport(string Label, ForeignAddress Address, bool Reachable, int Waiting);

/// <param name="Result">The other node's report as it came; null until it has answered.</param>
public sealed record TaskReport(string Id, string To, string State, JsonNode? Result);
