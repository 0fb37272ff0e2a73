using EdgeNode.Community.Members;
using EdgeNode.Core.Health;
using EdgeNode.Core.Settings;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Daemon.Community;

/// <summary>Makes the node a new one: it announces its departure, erases its store, files and keys, and starts again.</summary>
internal sealed class Resetter
{
    private readonly Departures _departures;
    private readonly Membership _membership;
    private readonly RootKey _root;
    private readonly HealthBoard _health;
    private readonly Supervisor _supervisor;
    private readonly Current<SettingsFile> _settings;
    private readonly Eraser _eraser;
    private readonly ILogger _log;

    public Resetter(
        Departures departures, Membership membership, RootKey root, HealthBoard health, Supervisor supervisor, NodeOptions options, Current<SettingsFile> settings, ILogger<Resetter> log)
    {
        (_departures, _membership, _root, _health, _supervisor, _log) = (departures, membership, root, health, supervisor, log);
        _settings = settings;
        _eraser = new Eraser(options, log);
    }

    /// <param name="quietly">Tells nobody. A copied card is always reset so, since the departure would also remove the original.</param>
    /// <param name="force">Goes ahead even though the only copy of a living community's root key is here.</param>
    /// <returns>How many members were told.</returns>
    public async Task<int> ResetAsync(bool quietly = false, bool force = false)
    {
        var copy = _health.Has(CloneWatch.ThisNode);
        var rulesNothing = _root.IsHere && _membership.Me is not null && _membership.Members.Count == 1 && _departures.Following.Count == 0;
        if (_root.IsOnlyHere && !rulesNothing && !force && !copy)
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                "The community's root key exists only on this node, and a reset would destroy it. Save it with `edgenode root export FILE`, or add --force.");
        }

        var told = quietly || copy ? 0 : await _departures.AnnounceAsync();
        _log.LogInformation("Resetting; {Count} members were told", told);
        _supervisor.Restart(Erase);
        return told;
    }

    private void Erase()
    {
        // The node starts again with the settings that it has in memory, whatever has become of their file.
        WiringSettings.WithholdTheRest(_settings.Value);
        _eraser.Erase();
    }
}
