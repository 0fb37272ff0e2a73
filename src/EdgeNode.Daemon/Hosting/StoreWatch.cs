using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;

namespace EdgeNode.Daemon.Hosting;

/// <summary>Restarts the node when its store is found damaged, or has taken a new epoch.</summary>
internal sealed class StoreWatch(Store store, Heartbeats heartbeats, Supervisor supervisor)
{
    private volatile bool _damageFound;

    /// <summary>Call it before anything reads the store.</summary>
    public void Begin()
    {
        store.DamageFound += () => _damageFound = true;
        store.EpochRenewed += () => supervisor.Restart();
        heartbeats.Add("store", _ => store.WriteAsync(_ => { }));
    }

    /// <summary>
    /// Until now damage was only noted. A start that fails on it is repeated anyway, and a second restart would end the
    /// notice of the salvage before anybody saw it.
    /// </summary>
    public void NoteStarted()
    {
        store.CompleteStart();
        store.DamageFound += () => supervisor.Restart();
        if (_damageFound)
        {
            supervisor.Restart();
        }
    }
}
