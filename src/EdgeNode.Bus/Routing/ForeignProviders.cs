using System.Collections.Concurrent;
using System.Text.Json;
using EdgeNode.Bus.Serving;
using EdgeNode.Core;
using EdgeNode.Core.Text;

namespace EdgeNode.Bus.Routing;

/// <summary>
/// Passes a call to a foreign system. Throw <see cref="BusException.Refusal"/> when it certainly did not run there.
/// </summary>
/// <param name="frames">
/// Null when the caller wants one whole reply. A provider that cannot stream just returns its result.
/// </param>
public delegate Task<CallResult> ForeignHandler(CallRequest request, FrameSink? frames, CancellationToken cancel);

/// <summary>
/// A HART or HearthNet node, or a Nexus agent. It serves only this node's own calls, and ranks after every member.
/// </summary>
/// <param name="label">Unique, and what <c>--node</c> takes, like <c>hearthnet:garage-pc</c>.</param>
public sealed class ForeignProvider(string label, IReadOnlyList<Offer> offers, ForeignHandler handler) : Provider
{
    public override string Key => label;

    public override string Name => label;

    public override ProviderKind Kind => ProviderKind.Foreign;

    public IReadOnlyList<Offer> Offers => offers;

    /// <summary>Whether replies are proven to come from it. If not, their meta says <c>unverified</c>.</summary>
    public bool Verified { get; init; }

    /// <summary>Whether calls are hidden from the network. If not, the meta says <c>unencrypted</c>.</summary>
    public bool Encrypted { get; init; }

    internal override Task<CallResult> CallAsync(
        Principal principal, CallRequest request, FrameSink? frames, CancellationToken cancel)
    {
        if (principal.Caller is not null)
        {
            throw Permissions.Refusal($"{label} serves only this node's own calls, and not those of {principal}.");
        }

        foreach (var offer in offers.Where(offer => offer.Matches(request)))
        {
            Permissions.CheckLeaving(principal, offer);
        }

        return CallAsync(request, frames, cancel);
    }

    internal override async Task<CallResult> CallAsync(
        CallRequest request, FrameSink? frames, CancellationToken cancel)
    {
        CallResult result;
        try
        {
            result = await handler(request with { Token = null }, frames, cancel);
        }
        catch (Exception e) when (e is IOException or HttpRequestException or InvalidDataException or TimeoutException)
        {
            throw new BusException(ErrorCodes.Partition, $"{label} did not answer properly: {e.Message}", e);
        }

        var saysUnverified = result.Meta["unverified"]?.GetValueKind() == JsonValueKind.True;
        result.Meta["foreign"] = true;
        result.Meta["unverified"] = !Verified || saysUnverified;
        result.Meta["unencrypted"] = !Encrypted;
        return result;
    }
}

/// <summary>The providers that bridges have added. Thread-safe.</summary>
public sealed class ForeignProviders
{
    public const int MaxProviders = Limits.Strangers;

    private readonly ConcurrentDictionary<string, ForeignProvider> _all = new();

    public IEnumerable<ForeignProvider> All => _all.Select(entry => entry.Value);

    public ForeignProvider? Find(string label) => _all.GetValueOrDefault(label);

    /// <summary>Adds the provider, or replaces the one with its label.</summary>
    public void Set(ForeignProvider provider)
    {
        if (!_all.ContainsKey(provider.Key) && _all.Count >= MaxProviders)
        {
            throw EdgeNodeException.OverCapacity($"A node routes to at most {MaxProviders} foreign providers.");
        }

        _all[provider.Key] = provider;
    }

    public void Remove(string label) => _all.TryRemove(label, out _);

    /// <summary>By a label that a person typed, whose accents may be composed or not.</summary>
    internal ForeignProvider? FindTyped(string typed)
    {
        var composed = Names.Compose(typed);
        return Find(typed) ?? All.FirstOrDefault(provider => Names.Compose(provider.Key) == composed);
    }

    internal IEnumerable<Candidate> Candidates() =>
        All.SelectMany(provider => provider.Offers.Select(offer => new Candidate(provider, offer)));
}
