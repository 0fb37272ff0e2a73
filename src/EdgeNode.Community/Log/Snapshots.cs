using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;

namespace EdgeNode.Community.Log;

/// <summary>
/// The two documents that the contract derives from the log. Each names its <c>signer</c>, and counts only from an
/// anchor or the root.
/// </summary>
public sealed class Snapshots(Identity identity, Membership membership, EventLog log, Store store, MeshClock clock)
{
    /// <summary>The community manifest. A node that is no anchor gives it unsigned.</summary>
    public JsonObject Manifest()
    {
        var roster = membership.Roster;
        var now = clock.BestGuess;
        var community = (membership.Community ?? throw Membership.Alone()).ToString();
        var manifest = new JsonObject
        {
            ["version"] = 1,
            ["contract_version"] = "1.0",
            ["community_id"] = community,
            ["name"] = roster.Name,
            ["root_key"] = community,
            ["root_node_id"] = community,
            ["created_at"] = Rfc3339.Format(roster.Creation?.WallClock ?? default),
            ["lamport_at_creation"] = roster.Creation?.Lamport ?? 0,
            ["policy"] = roster.Policy.ToJson(),
            ["members"] = roster.Active.ToJsonArray(member => new JsonObject
            {
                ["node_id"] = member.Id.ToString(),
                ["level"] = member.Level.ToName(),
                ["added_at"] = Rfc3339.Format(member.AddedAt),
                ["added_by"] = member.AddedBy.ToString(),
            }),
            ["revoked"] = roster.Revocations.OrderBy(pair => pair.Key).ToJsonArray(pair => new JsonObject
            {
                ["node_id"] = pair.Key.ToString(),
                ["revoked_at"] = Rfc3339.Format(pair.Value.WallClock),
            }),
            ["head_lamport"] = log.Head,
            ["issued_at"] = Rfc3339.Format(now),
            ["expires_at"] = Rfc3339.Format(now.AddDays(1)),
        };
        return membership.IsAnchor(identity.Id) ? Sign(manifest) : manifest;
    }

    /// <summary>Every view as it stands at the head.</summary>
    /// <exception cref="EdgeNodeException">This node is no anchor.</exception>
    public JsonObject Take()
    {
        var manifest = Manifest();
        if (!membership.IsAnchor(identity.Id))
        {
            throw EdgeNodeException.Unauthorized(
                "Only an anchor signs a snapshot. `edgenode members` shows which nodes are.");
        }

        var state = new JsonObject { ["community_manifest"] = manifest };
        var head = store.Read(db =>
        {
            foreach (var view in log.Views.All)
            {
                state[view.Name] = view.Describe(db);
            }

            return Math.Max(EventTable.Head(db), manifest.Integer("head_lamport"));
        });
        return Sign(new JsonObject
        {
            ["schema_version"] = 1,
            ["community_id"] = manifest.Text("community_id"),
            ["lamport"] = head,
            ["wall_clock"] = Rfc3339.Format(clock.BestGuess),
            ["state"] = StrictJson.Parse(CanonicalJson.Encode(state)),
            ["covers_events_up_to"] = head,
        });
    }

    /// <summary>
    /// Checks a snapshot or a manifest. The contract names no signer, so without one the root and each anchor are
    /// tried.
    /// </summary>
    /// <returns>Who signed it.</returns>
    public NodeId Verify(JsonObject document)
    {
        var community = membership.Community ?? throw Membership.Alone();
        if (!document.ContainsKey("members") && !document.ContainsKey("state") && !document.ContainsKey("views"))
        {
            throw EdgeNodeException.BadRequest("That is neither a snapshot nor a community manifest.");
        }

        if (document.Id("community_id") != community)
        {
            throw EdgeNodeException.BadRequest("'community_id' is not this node's community.");
        }

        var anchors = membership.Roster.Active.Where(member => member.Level == Level.Anchor);
        List<NodeId> entitled = [community, .. anchors.Select(member => member.Id)];
        foreach (var signer in entitled)
        {
            var mayBeSigner = document["signer"] is null || document.Id("signer") == signer;
            if (mayBeSigner && IsSigned(document, signer))
            {
                return signer;
            }
        }

        throw new EdgeNodeException(
            ErrorCodes.InvalidSignature,
            "It is not signed by the root key or by an anchor in good standing, or it was changed.");
    }

    private static bool IsSigned(JsonObject document, NodeId signer)
    {
        if (document.IsSignedBy(signer))
        {
            return true;
        }

        // A legacy node signs its snapshots in the ASCII form.
        var signature = NodeId.DecodeTagged(document["signature"].AsText(), SigningKey.SignatureSize);
        return signature is not null
            && signer.Verify(CanonicalJson.Encode(document, JsonForm.Ascii, "signature"), signature);
    }

    private JsonObject Sign(JsonObject document)
    {
        document["signer"] = identity.Id.ToString();
        return document.Sign(identity.Signing);
    }
}
