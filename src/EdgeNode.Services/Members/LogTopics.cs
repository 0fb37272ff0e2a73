using System.Text.Json.Nodes;
using EdgeNode.Community.Log;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Services.Members;

/// <summary>The contract's long-poll topics (section 8). From the first poll on, the latest messages are kept, so that none falls between two polls.</summary>
public sealed class LogTopics(EventLog log, IHostApplicationLifetime lifetime, TimeProvider time)
{
    private const int MaxKeptBytes = 512 * 1024, MostPolls = 64;

    /// <summary>Federation is reserved, so its topic can be polled and never fires.</summary>
    private static readonly Dictionary<string, string[]> Topics = new()
    {
        ["community.member.added"] = [EventTypes.Joined, EventTypes.Recovered],
        ["community.member.revoked"] = [EventTypes.Revoked, EventTypes.Recovered],
        ["node.manifest.updated"] = [EventTypes.ManifestUpdated],
        ["marketplace.post.created"] = [EventTypes.PostCreated],
        ["marketplace.post.expired"] = [EventTypes.PostExpired],
        ["federation.peer.added"] = [],
    };

    private readonly Queue<(long Seq, string Type, byte[] Json)> _kept = new();
    private readonly HashSet<Signal> _polls = [];
    private bool _listening;
    private long _seq;
    private int _bytes;

    /// <param name="lastSeq">The <c>seq</c> of the last answer; null for whatever comes next.</param>
    /// <returns><c>{event, data, seq}</c>, or <c>{timeout, seq}</c>.</returns>
    public async Task<JsonObject> NextAsync(string topic, long? lastSeq, TimeSpan wait, CancellationToken cancel)
    {
        var types = Topics.GetValueOrDefault(topic.Replace("market.", "marketplace.", StringComparison.Ordinal)) ?? throw Unknown(topic);
        var (signal, started) = (new Signal(), time.GetTimestamp());
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(cancel, lifetime.ApplicationStopping);
        var after = Begin(signal, lastSeq);
        try
        {
            while (true)
            {
                var left = wait - time.GetElapsedTime(started);
                lock (_kept)
                {
                    if (_kept.FirstOrDefault(message => message.Seq > after && types.Contains(message.Type)) is (var seq, var type, { } json))
                    {
                        var entry = StrictJson.ParseObject(json);
                        return new JsonObject { ["event"] = topic, ["seq"] = seq, ["data"] = type == EventTypes.ManifestUpdated ? entry["data"]!["manifest"]!.DeepClone() : entry };
                    }

                    if (left <= TimeSpan.Zero || ending.IsCancellationRequested)
                    {
                        return new JsonObject { ["timeout"] = true, ["seq"] = _seq };
                    }
                }

                await signal.WaitAsync(left, time, ending.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
            }
        }
        finally
        {
            lock (_kept)
            {
                _polls.Remove(signal);
            }
        }
    }

    private static EdgeNodeException Unknown(string topic) => EdgeNodeException.NotFound(topic.StartsWith("chat.", StringComparison.Ordinal)
        ? "Chat travels in encrypted mail, and has no topic."
        : $"'{Printable.Excerpt(topic)}' is not a topic. There are: {string.Join(", ", Topics.Keys)}.");

    /// <returns>The number after which messages are wanted. One from before a restart may be too high, and then means all.</returns>
    private long Begin(Signal signal, long? lastSeq)
    {
        lock (_kept)
        {
            _ = _polls.Count < MostPolls ? _polls.Add(signal) : throw EdgeNodeException.OverCapacity($"This node holds {MostPolls} long polls at once.");
            if (!_listening)
            {
                _listening = true;
                log.Added += Keep;
            }

            return lastSeq is not { } last ? _seq : last > _seq ? 0 : last;
        }
    }

    private void Keep(LogEvent entry)
    {
        if (!Topics.Values.Any(types => types.Contains(entry.Type)))
        {
            return;
        }

        var json = entry.ToJson().ToUtf8();
        lock (_kept)
        {
            _kept.Enqueue((++_seq, entry.Type, json));
            for (_bytes += json.Length; _bytes > MaxKeptBytes;)
            {
                _bytes -= _kept.Dequeue().Json.Length;
            }

            _polls.ToList().ForEach(poll => poll.Set());
        }
    }
}
