using System.Net;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;

namespace EdgeNode.Bridges.Hart.Gossip;

/// <summary>Names the known ways in which a HART node and its neighbour silently fail to get on.</summary>
public sealed class HartTraps(BridgeContext node, HartProfile profile)
{
    public const string AllowedHosts = "hart_allowed_hosts";
    public const string Guardrail = "hart_guardrail_differs";
    public const string FraudScore = "hart_fraud_score";
    public const string NotAdmitted = "hart_not_admitted";
    public const string Clock = "hart_clock";
    public const string Certificate = "hart_certificate";

    /// <summary>One missed audit costs 5, which the next two make good.</summary>
    private const double WorryingScore = 10;

    private readonly FadingConditions _conditions = new(node.Health, profile.Dead, node.Time);

    /// <summary>The date, without which no HART message can be judged.</summary>
    public DateTimeOffset? Now()
    {
        var now = node.Clock.Now;
        if (now is null)
        {
            _conditions.Raise(Clock, "", "HART's messages are dated, and this node does not know the date.", "Set its clock, or link it to an anchor.");
        }
        else
        {
            _conditions.Clear(Clock, "");
        }

        return now;
    }

    public void Fade() => _conditions.Fade();

    internal void ClearAll() => _conditions.ClearAll();

    public void SeeReply(ForeignAddress address, ForeignReply reply)
    {
        if (reply.Status == 400 && reply.Body["error"].AsText() == "Invalid host")
        {
            _conditions.Raise(
                AllowedHosts,
                address.ToString(),
                $"The HART node at {address} refuses every request as \"Invalid host\".",
                $"On that node, add {address.Url.Host} to ALLOWED_HOSTS and restart it.");
        }
        else if (reply.Succeeded)
        {
            _conditions.Clear(AllowedHosts, address.ToString());
        }
    }

    public void SeeGuardrail(string where, bool same)
    {
        if (same)
        {
            _conditions.Clear(Guardrail, where);
            return;
        }

        _conditions.Raise(
            Guardrail,
            where,
            $"The HART node at {where} has another guardrail hash, so the two nodes refuse each other.",
            $"If you accept its rules, set guardrail_hash under [hart] to what its {HartWire.Guardrail} gives.");
    }

    public void SeeVerdict(HartRefusal refusal, HartRecord record, IPAddress source)
    {
        var (where, who) = (source.ToString(), $"The HART node {Printable.Line(record.Name)} at {source}");
        SeeGuardrail(where, refusal != HartRefusal.Guardrail);
        switch (refusal)
        {
            case HartRefusal.Stale:
                _conditions.Raise(Clock, where, $"{who} is refused: its clock is over five minutes from this node's.", "Set both clocks.");
                break;
            case HartRefusal.Certificate:
                _conditions.Raise(
                    Certificate, where, $"{who} claims the tier {record.Tier} with no valid certificate.", "Check master_key under [hart].");
                break;
            case HartRefusal.None:
                _conditions.Clear(Clock, where);
                if (record.Tier != "flat")
                {
                    _conditions.Clear(Certificate, where);
                }

                break;
        }
    }

    public void SeeOwnRow(HartPeer lister)
    {
        var (subject, who) = (lister.Key.Hex, $"The HART node {Printable.Line(lister.Record.Name)} at {lister.Address}");
        if (lister.OurFraudScore >= WorryingScore)
        {
            _conditions.Raise(
                FraudScore,
                subject,
                $"{who} gives this node a fraud score of {lister.OurFraudScore:0}, and bans at 80.",
                "HART adds 7 at every audit of a node that is its only active peer. Give it a second peer, or raise its HEVOLVE_INTEGRITY_INTERVAL.");
        }
        else
        {
            _conditions.Clear(FraudScore, subject);
        }
    }

    /// <summary>A refused record still gets 200, so only the reply's list shows it.</summary>
    public void SeeAdmission(HartPeer lister, bool listed)
    {
        if (listed || lister.Record.IsExtended)
        {
            _conditions.Clear(NotAdmitted, lister.Key.Hex);
            return;
        }

        _conditions.Raise(
            NotAdmitted,
            lister.Key.Hex,
            $"The HART node {Printable.Line(lister.Record.Name)} at {lister.Address} does not list this node.",
            "Its log says why. It admits five nodes for each host, dead ones included, unless HEVOLVE_MAX_PEERS_PER_IP is raised.");
    }
}
