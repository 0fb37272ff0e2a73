using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Bus.Manifests;

/// <summary>The contract's node manifest (section 6.1). It lives for 30 s, so it is made when it is asked for and never on a timer.</summary>
public sealed class NodeManifest(LocalNode local, MeshSettings mesh, CapabilityRegistry registry, Standings standings, MeshClock clock, TimeProvider time)
{
    public static readonly TimeSpan Life = TimeSpan.FromSeconds(30);

    private readonly long _started = time.GetTimestamp();

    /// <summary>The HTTPS listener's port, and the SHA-256 of its certificate in hex, which the manifest's signature binds to the node's key.</summary>
    public (int Port, string Fingerprint)? Https { get; set; }

    /// <summary>Checks another node's manifest.</summary>
    /// <returns>The node that signed it.</returns>
    /// <exception cref="EdgeNodeException"><c>bad_request</c>, <c>invalid_signature</c> or <c>expired</c>.</exception>
    public static NodeId Verify(JsonObject manifest, DateTimeOffset now)
    {
        var node = manifest.Id("node_id");
        if (manifest["signature"] is not null && (manifest["endpoints"] is not JsonArray || manifest["capabilities"] is not JsonArray))
        {
            throw EdgeNodeException.BadRequest("'endpoints' and 'capabilities' must be arrays.");
        }

        if (!manifest.IsSignedBy(node))
        {
            throw new EdgeNodeException(ErrorCodes.InvalidSignature, "'signature' does not match the manifest and the key in 'node_id'.");
        }

        if (!Rfc3339.TryParse(manifest.Text("issued_at"), out var issued) || !Rfc3339.TryParse(manifest.Text("expires_at"), out var expires)
            || expires - issued != Life)
        {
            throw EdgeNodeException.BadRequest($"'expires_at' must be {Life.TotalSeconds} s after 'issued_at'.");
        }

        return now < expires ? node : throw new EdgeNodeException(ErrorCodes.Expired, $"'expires_at' was {Rfc3339.Format(expires)}. Fetch the manifest again.");
    }

    /// <param name="viewer">Decides which capabilities are listed; null lists none. Only members learn of the level, the uptime and the load.</param>
    public JsonObject Issue(Caller? viewer)
    {
        var now = clock.BestGuess;
        var visible = viewer is null ? [] : registry.VisibleTo(viewer).ToList();
        var manifest = new JsonObject
        {
            ["version"] = 1,
            ["contract_version"] = "1.0",
            ["node_id"] = standings.Callers.SelfText,
            ["display_name"] = local.Name,
            ["community_id"] = (standings.Community ?? local.Id).ToString(),
            ["profile"] = viewer?.Level is not null && standings.Callers.LevelOf(local.Id) == Trust.Anchor ? "anchor" : mesh.Profile == Profile.Minimal ? "spark" : "hearth",
            ["endpoints"] = Endpoints().ToJsonArray(endpoint => endpoint),
            ["capabilities"] = visible.ToJsonArray(registration => Describe(registration.Offer)),
            ["issued_at"] = Rfc3339.Format(now),
            ["expires_at"] = Rfc3339.Format(now + Life),
        };
        if (viewer?.Level is not null)
        {
            manifest["uptime_seconds"] = (long)time.GetElapsedTime(_started).TotalSeconds;
            manifest["load"] = new JsonObject { ["in_flight_total"] = registry.All.Sum(registration => registration.InFlight) };
        }

        return manifest.Sign(local.Identity.Signing);
    }

    private static JsonObject Describe(Offer offer) => new()
    {
        ["name"] = offer.Name,
        ["version"] = offer.Version.ToString(),
        ["stability"] = offer.Name.StartsWith(CapabilityName.Experimental, StringComparison.Ordinal) ? "experimental" : "stable",
        ["schema_hash"] = offer.SchemaHash,
        ["params"] = offer.Params.DeepClone(),
        ["max_concurrent"] = offer.MaxConcurrent,
    };

    private IEnumerable<JsonObject> Endpoints()
    {
        foreach (var url in local.Urls)
        {
            if (Https is var (port, fingerprint))
            {
                yield return new JsonObject { ["transport"] = "https", ["host"] = url.IdnHost, ["port"] = port, ["certificate_sha256"] = fingerprint };
            }

            yield return new JsonObject { ["transport"] = url.Scheme, ["host"] = url.IdnHost, ["port"] = url.Port };
        }
    }
}
