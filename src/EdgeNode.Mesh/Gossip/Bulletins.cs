using System.Collections.Concurrent;
using EdgeNode.Core.Storage;
using EdgeNode.Mesh.Links;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Mesh.Gossip;

/// <summary>The newest bulletins of this node and of every member, in memory and in the store. Gossip keeps them in step.</summary>
public sealed partial class Bulletins : IHostedService
{
    private readonly Lock _lock = new();
    private readonly ConcurrentDictionary<(NodeId Subject, BulletinKind Kind), Bulletin> _newest = new();
    private readonly Identity _identity;
    private readonly IMembership _membership;
    private readonly Store _store;
    private readonly TaskGroup _saving;

    /// <summary>Two boards with one key would otherwise outbid each other as fast as the network allows.</summary>
    private readonly TokenBucket _outbidding;

    private Bulletins(
        IEnumerable<Bulletin> stored, Identity identity, IMembership membership, Store store, TimeProvider time,
        ILogger log)
    {
        _identity = identity;
        _membership = membership;
        _store = store;
        _saving = new TaskGroup(log);
        _outbidding = new TokenBucket(1.0 / 300, 8, time);
        foreach (var bulletin in stored)
        {
            _newest[(bulletin.Subject, bulletin.Kind)] = bulletin;
        }
    }

    /// <summary>A new bulletin, this node's own included. Handlers must be quick and not throw.</summary>
    public event Action<Bulletin>? Changed;

    internal event Action<Bulletin, Link?>? News;

    /// <summary>Those of this node and of members in good standing, in a fixed order.</summary>
    public IReadOnlyList<Bulletin> Current =>
        [.. _newest.Select(pair => pair.Value).Where(bulletin => Counts(bulletin.Subject)).OrderBy(b => b.Subject).ThenBy(b => b.Kind)];

    Task IHostedService.StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    Task IHostedService.StopAsync(CancellationToken cancellationToken) => _saving.StopAsync(cancellationToken);

    /// <summary>Also finds the last word of a node that has left.</summary>
    public Bulletin? Find(NodeId subject, BulletinKind kind) => _newest.GetValueOrDefault((subject, kind));

    /// <summary>Says something about this node. Saying the same again writes and sends nothing.</summary>
    public Bulletin Publish(BulletinKind kind, ReadOnlyMemory<byte> payload)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(payload.Length, Bulletin.MaxPayload);
        Bulletin bulletin;
        lock (_lock)
        {
            var old = Find(_identity.Id, kind);
            if (old is not null && old.Payload.Span.SequenceEqual(payload.Span))
            {
                return old;
            }

            Keep(bulletin = Bulletin.Sign(_identity.Signing, kind, (old?.Version ?? 0) + 1, payload));
        }

        Announce(bulletin, null);
        return bulletin;
    }

    /// <summary>Takes a bulletin from anywhere. It is kept if it is a member's, newer than the one held, and genuine.</summary>
    /// <param name="from">The link that it came by, which need not hear it again.</param>
    public bool Accept(Bulletin bulletin, Link? from = null)
    {
        if (!IsNews(bulletin) || !bulletin.IsGenuine())
        {
            return false;
        }

        lock (_lock)
        {
            if (!IsNews(bulletin))
            {
                return false;
            }

            // Peers remember a higher version than this node does when its store was lost. What it says now must win.
            if (bulletin.Subject == _identity.Id && Find(bulletin.Subject, bulletin.Kind) is { } own && bulletin.Kind != BulletinKind.Halt
                && !own.Payload.Span.SequenceEqual(bulletin.Payload.Span))
            {
                if (!_outbidding.TryTake())
                {
                    return false;
                }

                (bulletin, from) = (Bulletin.Sign(_identity.Signing, own.Kind, bulletin.Version + 1, own.Payload), null);
            }

            Keep(bulletin);
        }

        Announce(bulletin, from);
        return true;
    }

    /// <summary>Completes when every bulletin so far is on disk.</summary>
    public Task FlushAsync() => _store.WriteAsync(_ => { });

    internal static Bulletins Open(
        Identity identity, IMembership membership, Store store, TimeProvider time, ILogger<Bulletins> log) =>
        new(Load(store), identity, membership, store, time, log);

    /// <summary>Publishes only if this node's bulletin of that kind is still the one of that rank.</summary>
    internal void PublishInPlaceOf(long rank, BulletinKind kind, ReadOnlyMemory<byte> payload)
    {
        Bulletin bulletin;
        lock (_lock)
        {
            if (Find(_identity.Id, kind) is not { } old || old.Rank != rank)
            {
                return;
            }

            Keep(bulletin = Bulletin.Sign(_identity.Signing, kind, old.Version + 1, payload));
        }

        Announce(bulletin, null);
    }

    private static List<Bulletin> Load(Store store)
    {
        store.Migrate(
            "bulletins",
            "CREATE TABLE bulletins (subject BLOB, kind INTEGER, body BLOB NOT NULL, PRIMARY KEY (subject, kind)) "
            + "WITHOUT ROWID");
        return store.Read(db => db.Query("SELECT body FROM bulletins", row => Bulletin.Decode(row.GetBlob(0))));
    }

    private bool Counts(NodeId subject) => subject == _identity.Id || _membership.RelationOf(subject) != Relation.Stranger;

    private bool IsNews(Bulletin bulletin) => Counts(bulletin.Subject) && bulletin.Rank > (Find(bulletin.Subject, bulletin.Kind)?.Rank ?? 0);

    private void Keep(Bulletin bulletin)
    {
        _newest[(bulletin.Subject, bulletin.Kind)] = bulletin;
        void Save(Db db) => db.Execute(
            "INSERT OR REPLACE INTO bulletins (subject, kind, body) VALUES (?1, ?2, ?3)",
            bulletin.Subject, (int)bulletin.Kind, bulletin.Encode());

        // A halt must outlast a restart on a full disk too.
        var saved = bulletin.Kind == BulletinKind.Halt ? _store.ReclaimAsync(Save) : _store.WriteAsync(Save);
        _saving.Add("Saving a bulletin", saved);
    }

    private void Announce(Bulletin bulletin, Link? from)
    {
        Changed?.Invoke(bulletin);
        News?.Invoke(bulletin, from);
    }
}
