using System.Net;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Core;
using EdgeNode.Core.Json;

namespace EdgeNode.Bridges.Hart.Gossip;

/// <summary>What gossip says and what it learns, whichever way it travels.</summary>
public sealed class HartDirectory(BridgeContext node, HartSettings settings, HartProfile profile, HartPeerTable peers, HartTraps traps)
{
    private const int MaxHints = 32;
    private const int MaxListed = 50;

    private readonly HartAdmission _admission = new(HartWire.IdOf(node.Identity.Id), settings.GuardrailHash, settings.MasterKey);
    private readonly List<ForeignAddress> _hints = [];

    /// <summary>There is a new address to look at.</summary>
    public event Action? Hinted;

    public bool HasHints => _hints.Count > 0;

    public string OwnId { get; } = HartWire.IdOf(node.Identity.Id);

    public static List<JsonObject> RowsOf(JsonNode? list) => [.. (list as JsonArray ?? []).OfType<JsonObject>().Take(Limits.Strangers)];

    /// <summary>Signed over every field, with the tier flat and no code hash: the one shape that every enforcement mode admits.</summary>
    public JsonObject Describe(ForeignAddress facing)
    {
        var record = new JsonObject
        {
            ["node_id"] = OwnId,
            ["url"] = (settings.Url ?? facing).ToString(),
            ["name"] = node.Name,
            ["tier"] = "flat",
            ["capability_tier"] = profile.CapabilityTier,
            ["timestamp"] = node.Clock.BestGuess.ToUnixTimeSeconds(),
            ["public_key"] = node.Identity.Id.Hex,
            ["guardrail_hash"] = settings.GuardrailHash,
            [HartAdmission.Extension] = 1,
        };
        if (!profile.Compact)
        {
            record["version"] = Product.Version;
            record["agent_count"] = 0;
            record["post_count"] = 0;
            record["x25519_public"] = Convert.ToHexStringLower(node.Identity.Agreement.PublicKey);
        }

        return record.SignHex(node.Key);
    }

    /// <summary>This node, and the HART nodes heard most recently. Members of the community are never listed.</summary>
    public JsonArray List(ForeignAddress facing) => peers.InGoodStanding
        .Where(peer => node.Identify(peer.Key).Level is null)
        .OrderByDescending(peer => peer.HeardAt).Take(MaxListed).Select(Row).Prepend(Describe(facing)).ToJsonArray(row => row);

    public void HearBeacon(JsonObject beacon, IPAddress source)
    {
        // EdgeNodes whose bridge is off beacon too, under a hash of their own, and are no trap.
        if (traps.Now() is { } now && _admission.JudgeBeacon(beacon, now) is var verdict && (verdict.Admitted || beacon["code_hash"] is not null))
        {
            Take(verdict, source, isBeacon: true);
        }
    }

    /// <returns>Whether the node is new.</returns>
    public bool HearRecord(JsonNode? record, IPAddress source) => traps.Now() is { } now && Take(_admission.JudgeRecord(record, now), source);

    /// <summary>Takes in an exchange, and gives its reply. A sender that cannot be verified is still answered, as HART does.</summary>
    public JsonObject Exchange(JsonObject request, IPAddress source, ForeignAddress facing)
    {
        var verdict = traps.Now() is { } now ? _admission.JudgeSender(request["sender"], now) : new(HartRefusal.Stale);
        Take(verdict, source);
        if (verdict.Refusal is HartRefusal.None or HartRefusal.PartlySigned
            && peers.Find(verdict.Record!.Key) is { } sender && sender.Record.Id == verdict.Record.Id)
        {
            HearList(request["peers"], sender, source);
        }
        else if (verdict.Refusal is HartRefusal.Signature or HartRefusal.PartlySigned
            && ForeignAddress.ParseUrl(request["sender"]!["url"].AsText()) is { } url)
        {
            // A stock node extends or trims its record after signing it. It can still answer a challenge, where it spoke from.
            Hint(ForeignAddress.At(source, url.Port));
        }

        return new JsonObject { ["success"] = true, ["node_id"] = OwnId, ["peers"] = List(facing) };
    }

    /// <summary>Rows are unsigned, so they are only addresses to look at. Our own row shows what the lister thinks of us.</summary>
    /// <returns>Whether the list has this node.</returns>
    public bool HearList(JsonNode? list, HartPeer lister, IPAddress source)
    {
        var rows = RowsOf(list);
        var own = rows.Find(row => row["node_id"].AsText() == OwnId);
        traps.SeeOwnRow(peers.Update(lister.Key, peer => peer with
        {
            ListsUs = own is not null && own["integrity_status"].AsText() is null or "verified",
            OurFraudScore = own?["fraud_score"].AsNumber() ?? peer.OurFraudScore,
        }) ?? lister);

        var known = peers.All.Select(peer => peer.Record.Id).Append(OwnId).ToHashSet();
        foreach (var row in rows)
        {
            // A row with no key is a placeholder, such as the outside seed that every stock node has built in.
            if (!known.Contains(row["node_id"].AsText() ?? "") && row["public_key"].AsKey() is not null
                && ForeignAddress.ParseUrl(row["url"].AsText()) is { } url)
            {
                Hint(new ForeignAddress(url, source));
            }
        }

        return own is not null;
    }

    public ForeignAddress? TakeHint()
    {
        lock (_hints)
        {
            var hint = _hints.FirstOrDefault();
            _hints.Remove(hint!);
            return hint;
        }
    }

    private void Hint(ForeignAddress address)
    {
        lock (_hints)
        {
            if (!address.MayBePermitted || _hints.Count >= MaxHints || _hints.Contains(address) || peers.All.Any(peer => peer.Address.Url == address.Url))
            {
                return;
            }

            _hints.Add(address);
        }

        Hinted?.Invoke();
    }

    private bool Take(HartVerdict verdict, IPAddress source, bool isBeacon = false)
    {
        if (verdict.Record is not { } record || record.Key == node.Identity.Id || node.Identify(record.Key).IsRevoked)
        {
            return false;
        }

        traps.SeeVerdict(verdict.Refusal, record, source);
        if (isBeacon && peers.Find(record.Key)?.Record is { } fuller && fuller.Id == record.Id)
        {
            record = fuller with { Url = record.Url, Timestamp = record.Timestamp };
        }

        return verdict.Admitted && peers.Admit(record, ForeignAddress.OfSender(record.Url, source));
    }

    /// <summary>A fully signed record goes on as it came, since a node in hard mode admits nothing else.</summary>
    private JsonObject Row(HartPeer peer) => peer.Record.Relayable?.DeepClone().AsObject() ?? new JsonObject
    {
        ["node_id"] = peer.Record.Id,
        ["url"] = peer.Address.ToString(),
        ["name"] = peer.Record.Name,
        ["public_key"] = peer.Key.Hex,
        ["tier"] = peer.Record.Tier,
        ["status"] = peers.StatusOf(peer),
        ["integrity_status"] = HartPeerTable.IntegrityOf(peer),
    };
}
