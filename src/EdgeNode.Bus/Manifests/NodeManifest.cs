using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Time;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Bus.Manifests;

/// <summary>
/// The contract's node manifest (section 6.1). It lives for 30 s, so it is made when it is asked for and never on a
/// timer.
/// </summary>
public sealed partial class NodeManifest
{
    public static readonly TimeSpan Life = TimeSpan.FromSeconds(30);

    private readonly LocalNode _local;
    private readonly Current<MeshSettings> _mesh;
    private readonly CapabilityRegistry _registry;
    private readonly CallerResolver _callers;
    private readonly MeshClock _clock;
    private readonly TimeProvider _time;
    private readonly long _started;

    internal NodeManifest(
        LocalNode local,
        Current<MeshSettings> mesh,
        CapabilityRegistry registry,
        CallerResolver callers,
        MeshClock clock,
        TimeProvider time)
    {
        _local = local;
        _mesh = mesh;
        _registry = registry;
        _callers = callers;
        _clock = clock;
        _time = time;
        _started = time.GetTimestamp();
    }

    /// <summary>
    /// The HTTPS listener's port, and the SHA-256 of its certificate in hex, which the manifest's signature binds to
    /// the node's key.
    /// </summary>
    public (int Port, string Fingerprint)? Https { get; set; }

    /// <summary>Checks another node's manifest.</summary>
    /// <returns>The node that signed it.</returns>
    /// <exception cref="EdgeNodeException"><c>bad_request</c>, <c>invalid_signature</c> or <c>expired</c>.</exception>
    public static NodeId Verify(JsonObject manifest, DateTimeOffset now)
    {
        var node = manifest.Id("node_id");
        var hasItsLists = manifest["endpoints"] is JsonArray && manifest["capabilities"] is JsonArray;
        if (manifest["signature"] is not null && !hasItsLists)
        {
            throw EdgeNodeException.BadRequest("'endpoints' and 'capabilities' must be arrays.");
        }

        if (!manifest.IsSignedBy(node))
        {
            throw new EdgeNodeException(
                ErrorCodes.InvalidSignature, "'signature' does not match the manifest and the key in 'node_id'.");
        }

        if (!Rfc3339.TryParse(manifest.Text("issued_at"), out var issued)
            || !Rfc3339.TryParse(manifest.Text("expires_at"), out var expires)
            || expires - issued != Life)
        {
            throw EdgeNodeException.BadRequest($"'expires_at' must be {Life.TotalSeconds} s after 'issued_at'.");
        }

        if (now >= expires)
        {
            throw new EdgeNodeException(
                ErrorCodes.Expired, $"'expires_at' was {Rfc3339.Format(expires)}. Fetch the manifest again.");
        }

        return node;
    }

    /// <param name="viewer">
    /// Decides which capabilities are listed; null lists none. Only members learn of the level, the uptime and the
    /// load.
    /// </param>
    public JsonObject Issue(Caller? viewer)
    {
        var now = _clock.BestGuess;
        var isForMember = viewer?.Level is not null;
        var visible = viewer is null ? [] : _registry.VisibleTo(viewer).ToList();
        var manifest = new JsonObject
        {
            ["version"] = 1,
            ["contract_version"] = "1.0",
            ["node_id"] = _callers.SelfText,
            ["display_name"] = _local.Name,
            ["community_id"] = (_callers.Community ?? _local.Id).ToString(),
            ["profile"] = ProfileName(isForMember),
            ["endpoints"] = Endpoints().ToJsonArray(endpoint => endpoint),
            ["capabilities"] = visible.ToJsonArray(registration => Describe(registration.Offer)),
            ["issued_at"] = Rfc3339.Format(now),
            ["expires_at"] = Rfc3339.Format(now + Life),
        };
        if (isForMember)
        {
            var inFlight = _registry.All.Sum(registration => registration.InFlight);
            manifest["uptime_seconds"] = (long)_time.GetElapsedTime(_started).TotalSeconds;
            manifest["load"] = new JsonObject { ["in_flight_total"] = inFlight };
        }

        return manifest.Sign(_local.Identity.Signing);
    }

    private static JsonObject Describe(Offer offer) => new()
    {
        ["name"] = offer.Name,
        ["version"] = offer.Version.ToString(),
        ["stability"] = CapabilityName.IsExperimental(offer.Name) ? "experimental" : "stable",
        ["schema_hash"] = offer.SchemaHash,
        ["params"] = offer.Params.DeepClone(),
        ["max_concurrent"] = offer.MaxConcurrent,
    };

    private string ProfileName(bool isForMember)
    {
        if (isForMember && _callers.LevelOf(_local.Id) == Trust.Anchor)
        {
            return "anchor";
        }

        return _mesh.Value.Profile == Profile.Minimal ? "spark" : "hearth";
    }

    private IEnumerable<JsonObject> Endpoints()
    {
        foreach (var url in _local.Urls)
        {
            if (Https is { } https)
            {
                yield return new JsonObject
                {
                    ["transport"] = "https",
                    ["host"] = url.IdnHost,
                    ["port"] = https.Port,
                    ["certificate_sha256"] = https.Fingerprint,
                };
            }

            yield return new JsonObject { ["transport"] = url.Scheme, ["host"] = url.IdnHost, ["port"] = url.Port };
        }
    }
}
