using EdgeNode.Community.Members;
using EdgeNode.Core.Health;
using EdgeNode.Core.Settings;
using EdgeNode.Hosting;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Features.Community;

/// <summary>Makes the node a new one: it announces its departure, erases its store, files and keys, and starts again.</summary>
internal sealed class Resetter
{
    private const string Erased = "erased";

    private readonly Departures _departures;
    private readonly Membership _membership;
    private readonly RootKey _root;
    private readonly HealthBoard _health;
    private readonly Daemon _daemon;
    private readonly NodeOptions _options;
    private readonly ILogger _log;

    public Resetter(
        Departures departures, Membership membership, RootKey root, HealthBoard health, Daemon daemon, NodeOptions options, SettingsFile settings, ILogger<Resetter> log)
    {
        (_departures, _membership, _root, _health, _daemon, _options, _log) = (departures, membership, root, health, daemon, options, log);
        SettingsHold.Report(settings, options.State, health);

        // A power cut may have come in the middle of the last reset.
        DeleteIfThere(options.State[Erased]);
    }

    /// <param name="quietly">Tells nobody. A copied card is always reset so, since the departure would also remove the original.</param>
    /// <param name="force">Goes ahead even though the only copy of a living community's root key is here.</param>
    /// <returns>How many members were told.</returns>
    public async Task<int> ResetAsync(bool quietly = false, bool force = false)
    {
        var copy = _health.Has(CloneWatch.ThisNode);
        if (_root.IsOnlyHere && _membership.Members.Count > 1 && !force && !copy)
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                "The community's root key exists only on this node, and a reset would destroy it. Save it with `edgenode root export FILE`, or add --force.");
        }

        var told = quietly || copy ? 0 : await _departures.AnnounceAsync();
        _log.LogInformation("Resetting; {Count} members were told", told);
        TryHold();
        _daemon.Restart(Erase);
        return told;
    }

    private void TryHold()
    {
        try
        {
            SettingsHold.Begin(_options);
        }
        catch (IOException e)
        {
            _log.LogWarning("Cannot switch the tools and bridges off: {Reason}", e.Message);
        }
    }

    /// <summary>The store goes first, since keys without one are a state that the node can start from. The keys then go in one step.</summary>
    private void Erase()
    {
        var (state, old) = (_options.State, _options.State[Erased]);
        foreach (var folder in new[] { state.Data, state.Keys }.Where(Directory.Exists))
        {
            DeleteIfThere(old);
            Directory.Move(folder, old);
            Posix.SyncFolder(state.Path);
        }

        DeleteIfThere(old);
        TryHold();
    }

    private static void DeleteIfThere(string folder)
    {
        if (Directory.Exists(folder))
        {
            Directory.Delete(folder, recursive: true);
        }
    }
}
