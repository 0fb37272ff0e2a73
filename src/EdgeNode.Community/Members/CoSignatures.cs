namespace EdgeNode.Community.Members;

/// <summary>
/// Co-signatures. Each is over the intent: the community, a <c>client_id</c>, the target, and a reason or a new level.
/// </summary>
internal static class CoSignatures
{
    public const int MaxSigners = 16;

    public static JsonObject Intent(NodeId community, JsonObject data)
    {
        var what = data.ContainsKey("new_level") ? "new_level" : "reason";
        return new JsonObject
        {
            ["community_id"] = community.ToString(),
            ["client_id"] = data.Text("client_id"),
            ["target_node_id"] = data.Id("target_node_id").ToString(),
            [what] = data.Text(what),
        };
    }

    public static JsonObject Sign(SigningKey key, NodeId community, JsonObject data) => new()
    {
        ["node_id"] = key.Id.ToString(),
        ["signature"] = NodeId.EncodeTagged(key.Sign(CanonicalJson.Encode(Intent(community, data)))),
    };

    /// <summary>
    /// The distinct co-signers. The contract's own intent for a revocation, which names no community, is accepted too.
    /// </summary>
    /// <exception cref="EdgeNodeException">A signature is wrong.</exception>
    public static NodeId[] Signers(NodeId community, JsonObject data)
    {
        if (data.OptionalArray("co_signers") is not { Count: > 0 } signers)
        {
            return [];
        }

        if (signers.Count > MaxSigners)
        {
            throw EdgeNodeException.BadRequest($"'co_signers' may list {MaxSigners} nodes.");
        }

        var intent = Intent(community, data);
        List<byte[]> forms = [CanonicalJson.Encode(intent)];
        if (intent.ContainsKey("reason"))
        {
            forms.Add(CanonicalJson.Encode(intent, without: "community_id"));
        }

        return [.. signers.Select(signer => Verify(signer, forms)).Distinct()];
    }

    private static NodeId Verify(JsonNode? signer, List<byte[]> forms)
    {
        var id = signer.Id("node_id");
        var signature = NodeId.DecodeTagged(signer.Text("signature"), SigningKey.SignatureSize);
        if (signature is null || !forms.Exists(form => id.Verify(form, signature)))
        {
            throw new EdgeNodeException(
                ErrorCodes.InvalidSignature, $"The signature of {id.Short} in 'co_signers' does not match the intent.");
        }

        return id;
    }
}
