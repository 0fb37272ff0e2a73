namespace EdgeNode.Community.Log;

/// <summary>The contract's event types, and this node's own under <c>experimental.</c>.</summary>
public static class EventTypes
{
    public const string Created = "community.created";
    public const string Invited = "community.member.invited";
    public const string Joined = "community.member.joined";
    public const string Revoked = "community.member.revoked";
    public const string Promoted = "community.member.promoted";
    public const string Demoted = "community.member.demoted";
    public const string PolicyUpdated = "community.policy.updated";
    public const string Left = "experimental.community.left";
    public const string Moved = "experimental.community.moved";
    public const string Administrator = "experimental.community.administrator";
    public const string Recovered = "experimental.community.recovered";
    public const string Horizon = "experimental.community.horizon";

    /// <summary>
    /// A node that joined under the first version of the membership rules says that it follows the second.
    /// </summary>
    public const string Upgraded = "experimental.community.upgraded";

    public const string ManifestUpdated = "node.manifest.updated";
    public const string PostCreated = "market.post.created";
    public const string PostUpdated = "market.post.updated";
    public const string PostExpired = "market.post.expired";
    public const string FileAdvertised = "file.cid.advertised";
    public const string FileUnpinned = "file.cid.unpinned";
    public const string DocumentIngested = "rag.document.ingested";

    /// <summary>An anchor's copy of an event that must outlast the horizon.</summary>
    public const string Kept = "experimental.log.kept";

    /// <summary>
    /// Membership events are kept for ever. Those of later releases are told by their prefix, and passed on unread.
    /// </summary>
    public static bool IsMembership(string type) =>
        type.StartsWith("community.", StringComparison.Ordinal)
        || type.StartsWith("experimental.community.", StringComparison.Ordinal);

    /// <summary>
    /// What a content event must look like to enter the log. Every node must agree on this, so it is the contract's
    /// minimum; views are free to be stricter.
    /// </summary>
    internal static void CheckContent(LogEvent entry)
    {
        // Reading a field refuses the event if the field is missing or has another type.
        var data = entry.Data;
        switch (entry.Type)
        {
            case ManifestUpdated:
                if (data.Object("manifest").Id("node_id") != entry.Author)
                {
                    throw EdgeNodeException.Unauthorized("Only a node itself may publish its manifest.");
                }

                break;
            case PostCreated:
                data.Text("title");
                break;
            case PostUpdated:
                data.Text("target_event_id");
                data.Object("fields");
                break;
            case PostExpired:
                data.Text("target_event_id");
                break;
            case FileAdvertised or FileUnpinned:
                data.Text("cid");
                break;
            case DocumentIngested:
                data.Text("corpus");
                data.Text("doc_cid");
                break;
            default:
                RequireExperimental(entry.Type);
                break;
        }
    }

    internal static void CheckEmbeddedRequest(LogEvent entry)
    {
        if (entry.Request is not { } request)
        {
            return;
        }

        if (request.Id("community") != entry.Community || !request.IsSignedBy(entry.Principal))
        {
            throw new EdgeNodeException(
                ErrorCodes.InvalidSignature, "The embedded 'request' is not signed by its caller for this community.");
        }
    }

    private static void RequireExperimental(string type)
    {
        if (type.StartsWith("chat.", StringComparison.Ordinal))
        {
            throw EdgeNodeException.BadRequest("Chat travels in encrypted mail, never in the shared log.");
        }

        if (!type.StartsWith("experimental.", StringComparison.Ordinal))
        {
            throw EdgeNodeException.BadRequest(
                $"'{type}' is not an event type of the contract, and does not start with 'experimental.'.");
        }
    }
}
