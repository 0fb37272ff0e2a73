using EdgeNode.Community.Log;
using EdgeNode.Core.Storage;

namespace EdgeNode.Community.Members;

/// <summary>What a start finds on the disk.</summary>
internal sealed record LoadedMembership(HomeStore Homes, MembershipState State, bool IsSynced);

/// <summary>
/// Keeps the node's <see cref="Home"/> in the store and beside the keys, and whether this store's membership is up to
/// date.
/// </summary>
/// <param name="besideKeys">The copy that is there.</param>
internal sealed class HomeStore(Store store, ISecrets secrets, Home? besideKeys, ILogger log)
{
    private const string SyncedEpoch = "log.synced_epoch";

    private Home? _besideKeys = besideKeys;

    public static LoadedMembership Open(NodeId self, Store store, ISecrets secrets, ILogger log)
    {
        EventTable.Migrate(store);
        var besideKeys = Home.Decode(secrets.Read(Home.Name));
        store.MendOnce("log", db => LogSalvage.Mend(db, besideKeys));

        var home = Home.Decode(store.Read(db => db.GetValue(Home.Name)));
        if (besideKeys is not null && (home is null || home.Serial < besideKeys.Serial))
        {
            // The store was lost, or put back from before the node came to this community.
            home = besideKeys;
            store.Write(db => StartOver(db, besideKeys));
        }

        var syncedEpoch = store.Read(db => db.GetValue(SyncedEpoch));
        var ledger = home is null
            ? new Ledger(default)
            : Ledger.Load(home.Community, store.Read(db => EventTable.Membership(db)));
        var isSynced = syncedEpoch is not null && BitConverter.ToInt64(syncedEpoch) == store.Epoch;
        var homes = new HomeStore(store, secrets, besideKeys, log);
        return new LoadedMembership(homes, MembershipState.Of(self, ledger, home), isSynced);
    }

    /// <summary>A node that enters a community has just been given all its membership events.</summary>
    public void Enter(Db db, Home home)
    {
        db.SetValue(Home.Name, home.Encode());
        MarkSynced(db);
    }

    public Task MarkSyncedAsync() => store.WriteAsync(MarkSynced);

    public void KeepBesideKeys(Home? home)
    {
        if (home is null || home.Serial == _besideKeys?.Serial)
        {
            return;
        }

        try
        {
            secrets.Write(Home.Name, home.Encode());
            _besideKeys = home;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // The store has it, and the next change or start tries again.
            log.LogWarning("Cannot keep the community beside the keys: {Reason}", e.Message);
        }
    }

    private static void StartOver(Db db, Home home)
    {
        EventTable.Clear(db);
        db.Execute("DELETE FROM log_views");
        db.SetValue(Home.Name, home.Encode());
    }

    private void MarkSynced(Db db) => db.SetValue(SyncedEpoch, BitConverter.GetBytes(store.Epoch));
}
