using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bus.Manifests;

/// <summary>
/// Finds out what members offer. It owns the requests, since one goes on after the call that needed it has stopped
/// waiting.
/// </summary>
internal sealed class OfferClient(
    LinkManager links, Connector connector, Bulletins bulletins, TimeProvider time, ILogger<OfferClient> log)
    : IHostedService
{
    public static readonly TimeSpan GivingUp = TimeSpan.FromSeconds(10);

    private readonly TaskGroup _requests = new(log);

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => _requests.StopAsync(cancellationToken);

    /// <summary>Names the member's link, by reference, without keeping its buffers alive. Null with no link.</summary>
    public byte[]? LinkIdOf(NodeId member) => links.Find(member)?.HandshakeHash;

    public Bulletin? ManifestOf(NodeId member) => bulletins.Find(member, BulletinKind.Manifest);

    /// <param name="heard">Is given the offers, and the id of the link that they came on.</param>
    /// <returns>Whether the member answered.</returns>
    public Task<bool> AskAsync(NodeId member, Action<OfferList, byte[]> heard)
    {
        var request = RequestAsync(member, heard);
        _requests.Add("A request for offers", request);
        return request;
    }

    private async Task<bool> RequestAsync(NodeId member, Action<OfferList, byte[]> heard)
    {
        using var deadline = new Deadline(GivingUp, time, _requests.Stopping);
        try
        {
            var link = await connector.ReachAsync(member, deadline.Token);
            var answer = await link.RequestAsync(OfferList.Operation, default, deadline.Token);
            heard(OfferList.Decode(answer), link.HandshakeHash);
            return true;
        }
        catch (Exception e) when (e is EdgeNodeException or InvalidDataException or OperationCanceledException)
        {
            return false;
        }
    }
}
