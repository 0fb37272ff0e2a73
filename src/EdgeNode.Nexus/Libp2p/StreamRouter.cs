using System.Collections.Concurrent;
using EdgeNode.Core.Flow;
using EdgeNode.Nexus.Libp2p.Transport;
using EdgeNode.Nexus.Libp2p.Yamux;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Nexus.Libp2p;

/// <summary>Serves one inbound stream. Returning finishes the stream and throwing resets it.</summary>
public delegate Task StreamHandler(PeerStream stream, CancellationToken cancel);

/// <summary>The protocols that a host offers, each with a time limit for a stream.</summary>
public sealed class StreamRouter(TimeProvider time, ILogger log)
{
    private readonly ConcurrentDictionary<string, Offer> _offers = new(1, 16);

    public IEnumerable<string> Protocols => _offers.Keys.Order(StringComparer.Ordinal);

    public void Handle(string protocol, TimeSpan limit, StreamHandler handler) => _offers[protocol] = new(limit, handler);

    internal async Task ServeAsync(Connection connection, YamuxStream stream, CancellationToken closed)
    {
        try
        {
            // No handler runs on the session's read loop.
            await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
            string protocol;
            using (var negotiation = new Deadline(Connection.NegotiationLimit, time, closed))
            {
                protocol = await Multistream.AnswerAsync(stream, _offers.ContainsKey, negotiation.Token);
            }

            var offer = _offers[protocol];
            using var deadline = new Deadline(offer.Limit, time, closed);
            using var accepted = new PeerStream(connection, stream, protocol);
            await offer.Handler(accepted, deadline.Token);
            await accepted.FinishAsync(deadline.Token);
        }
        catch (Exception error) when (Failure.IsExpected(error))
        {
            log.LogTrace("A stream from {Peer} ended: {Reason}", connection.Peer, Failure.Describe(error));
        }
        catch (Exception error)
        {
            log.LogError(error, "Serving a stream from {Peer} failed", connection.Peer);
        }
        finally
        {
            stream.Dispose();
        }
    }

    private sealed record Offer(TimeSpan Limit, StreamHandler Handler);
}
