using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bus;
using EdgeNode.Bus.Routing;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;
using EdgeNode.Mesh.Topics;

namespace EdgeNode.Bridges.HearthNet;

/// <summary>One running HearthNet node that the owner chose to use. Its manifest is unsigned, so it is known by its address.</summary>
public sealed class HearthNetPeer(BridgeContext node, HearthNetSettings settings, ForeignAddress address)
{
    private const int MaxOffers = 64;
    private const int MaxParamsBytes = 2048;

    private static readonly TimeSpan ModelPatience = TimeSpan.FromSeconds(120);
    private static readonly TimeSpan CallPatience = TimeSpan.FromSeconds(30);

    private readonly LegacyCalls _calls = new(node);

    public ForeignAddress Address => address;

    public string Label { get; } = $"hearthnet:{address.Url.Authority}";

    public string Name { get; private set; } = "";

    public string? Community { get; private set; }

    /// <summary>Why the last visit failed; null after a good one.</summary>
    public string? Failure { get; private set; } = "It has not been visited yet.";

    /// <summary>The capabilities that this node routes to it now.</summary>
    public IReadOnlyList<string> Routed => [.. (node.Providers.Find(Label)?.Offers ?? []).Select(offer => offer.Name)];

    /// <summary>Reads its manifest again. If it is a guest it is also asked to read ours, which it forgets after a minute.</summary>
    public async Task VisitAsync(CancellationToken stop)
    {
        Failure = await OfferAsync(stop).TryAsync(node.Log);
        if (Failure is not null)
        {
            Withdraw();
        }
        else if (settings.GuestCapabilities.Count > 0)
        {
            await InviteAsync(stop).TryAsync(node.Log);
        }
    }

    public void Withdraw() => node.Providers.Remove(Label);

    private static Offer? OfferOf(JsonObject entry, string name)
    {
        var parameters = entry["params"] as JsonObject ?? [];

        // A node with no backend still lists the model "unavailable", and one with no embedder gives meaningless numbers as "hash-16".
        return !CapabilityName.IsValid(name) || !CapabilityVersion.TryParse(entry["version"].AsText(), out var version)
            || parameters["model"].AsText() is "unavailable" or "hash-16" || parameters.ToUtf8().Length > MaxParamsBytes
            ? null
            : new Offer(CapabilityName.Expand(name), version)
            {
                Params = StrictJson.ParseObject(parameters.ToUtf8()),
                MaxConcurrent = (int)Math.Clamp(entry["max_concurrent"].AsInteger() ?? 1, 1, 16),
                Idempotent = name is "rag.query" or "embed.text",
                Timeout = name.StartsWith("llm.", StringComparison.Ordinal) ? ModelPatience : CallPatience,
                Description = "A HearthNet node's; unverified, and unencrypted unless its URL is https",
            };
    }

    private async Task OfferAsync(CancellationToken stop)
    {
        var reply = await node.Http.GetAsync(address, "/manifest", stop);
        if (!reply.Succeeded || reply.Body["capabilities"] is not JsonArray entries)
        {
            throw EdgeNodeException.Unreachable($"{address} serves no HearthNet manifest: {reply.Complaint}");
        }

        Name = Printable.Excerpt(reply.Body["display_name"].AsText() ?? "", Limits.NameLength);
        Community = reply.Body["community_id"].AsText() is { Length: <= Limits.NameLength } community ? community : null;
        List<(string Name, Offer Offer)> offered =
        [
            .. (from entry in entries.OfType<JsonObject>()
                let name = entry["name"].AsText() ?? ""
                where settings.Route.Any(pattern => TopicName.Matches(pattern, name))
                let offer = OfferOf(entry, name)
                where offer is not null
                select (name, offer)).Take(MaxOffers),
        ];
        node.Providers.Set(new ForeignProvider(Label, [.. offered.Select(item => item.Offer)], CallAsync) { Encrypted = address.Url.Scheme == Uri.UriSchemeHttps });

        async Task<CallResult> CallAsync(CallRequest request, FrameSink? frames, CancellationToken cancel)
        {
            node.RefuseWhileHalted();
            var (name, offer) = offered.First(item => item.Offer.Name == request.Capability);
            var result = await _calls.CallAsync(address, Label, name, request, offer.Timeout, cancel);
            return name.StartsWith("llm.", StringComparison.Ordinal) ? await WholeAnswer.DeliverAsync(result.Output, result.Meta, frames, cancel) : result;
        }
    }

    private async Task InviteAsync(CancellationToken stop)
    {
        if (Array.Exists(await ForeignHttp.ResolveAsync(address, stop), settings.Guests.Contains))
        {
            const string AddPeer = "discovery.peer.add";
            var input = new JsonObject { ["endpoint"] = (await node.Address.TowardAsync(address, stop)).ToString() };
            await _calls.CallAsync(address, Label, AddPeer, new CallRequest(AddPeer, input), ForeignHttp.Patience, stop);
        }
    }
}
