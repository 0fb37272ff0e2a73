using EdgeNode.Bridges.Foreign;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bridges.Hart.Gossip;

/// <summary>Issues this node's own integrity challenges, which double as its health pings.</summary>
public sealed class HartAuditor(BridgeContext node, HartSettings settings, HartPeerTable peers, HartTraps traps)
{
    private const int Passed = -2;
    private const int Failed = 15;
    private const int OtherRules = 50;

    /// <summary>Finds out who is at an address that came without a usable signature, by making it answer a challenge.</summary>
    public async Task IntroduceAsync(ForeignAddress address, CancellationToken stop)
    {
        var rules = await node.Http.GetAsync(address, HartWire.Guardrail, stop);
        traps.SeeReply(address, rules);
        if (rules.Body["guardrail_hash"].AsText() is not { } hash || rules.Body["node_id"].AsText() is not { Length: > 0 and <= 64 } id)
        {
            return;
        }

        traps.SeeGuardrail(address.Url.Host, hash == settings.GuardrailHash);
        var challenge = new HartChallenge(HartChallenge.GuardrailVerify);
        if (hash == settings.GuardrailHash && await AskAsync(address, challenge, stop) is ({ } key, var reply) && key != node.Identity.Id)
        {
            // Anyone can pass a challenge on to another node, so this never outranks a signed record: its timestamp is 0.
            var record = new HartRecord(key, id, address.Url, HartWire.IdOf(key), "flat", Timestamp: 0);
            var agrees = challenge.Agrees(reply.Body.Object("response"), record, settings.GuardrailHash);
            if (agrees && !node.Identify(key).IsRevoked)
            {
                peers.Admit(record, address);
            }
        }
    }

    /// <exception cref="EdgeNodeException">The node cannot be reached, which is no fraud.</exception>
    public async Task AuditAsync(HartPeer peer, CancellationToken stop)
    {
        var type = HartChallenge.Types[peer.Audits % HartChallenge.Types.Count];
        var challenge = new HartChallenge(type);
        var (signer, reply) = await AskAsync(peer.Address, challenge, stop);

        // Another key at the address means that the node has moved, and says nothing against it.
        if (signer != peer.Key)
        {
            return;
        }

        var agrees = challenge.Agrees(reply.Body.Object("response"), peer.Record, settings.GuardrailHash);
        peers.Heard(peer.Key);
        peers.Update(peer.Key, known => known with { Audits = known.Audits + 1 });
        peers.Score(peer.Key, agrees ? Passed : type == HartChallenge.GuardrailVerify ? OtherRules : Failed);
        if (type == HartChallenge.GuardrailVerify)
        {
            traps.SeeGuardrail(peer.Address.Url.Host, agrees);
        }
    }

    private async Task<(NodeId? Signer, ForeignReply Reply)> AskAsync(ForeignAddress address, HartChallenge challenge, CancellationToken stop)
    {
        var reply = await node.Http.PostAsync(address, HartWire.Challenge, challenge.ToRequest(node.Key), stop);
        traps.SeeReply(address, reply);
        return (challenge.SignerOf(reply.Body), reply);
    }
}
