using System.Collections.Concurrent;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Settings;

namespace EdgeNode.Daemon.Hosting;

/// <param name="Changed">The top-level keys and sections that differ from before.</param>
/// <param name="Refusal">Why the settings were not taken, or null if they were.</param>
/// <param name="Warnings">What the node logged meanwhile, such as a pulse that it ended.</param>
internal sealed record ReloadOutcome(IReadOnlyList<string> Changed, string? Refusal, IReadOnlyList<string> Warnings);

/// <summary>
/// Decides which settings a node runs on: those that are saved if they are good, and else the last that were.
/// </summary>
internal sealed class SettingsKeeper(NodeOptions options, NodeLogs logs, ILogger log)
{
    private const string EmptyCode = "settings_empty";
    private const int MostWarnings = 32;

    private readonly LastGoodSettings _lastGood = new(options);

    /// <summary>
    /// Why the saved file is not in force. It outlasts a restart of the node, which keeps the settings that it has.
    /// </summary>
    private string? _refusal;

    /// <exception cref="EdgeNodeException">
    /// The file is bad, and either a person is there to mend it or no good one is known.
    /// </exception>
    public NodeSetup ReadFirst()
    {
        try
        {
            return NodeSetup.Read(options.LoadSettings(), options);
        }
        catch (EdgeNodeException e) when (!options.Attended && _lastGood.Recall() is { } setup)
        {
            _refusal = e.Message;
            return setup;
        }
    }

    /// <summary>Call it when the node has started. A reload does so itself.</summary>
    public void NoteInForce(RunningNode node)
    {
        var file = node.Setup.File;
        var health = node.Services.Get<HealthBoard>();

        // A power cut or a full disk may have come in the middle of the last reset.
        new Eraser(options, log).Finish();
        SettingsHold.Review(file, options, log);
        SettingsHold.Report(file, options, health);
        KeepCopy(file, node.Services.Get<DataKey>(), health);
        ShowRefusal(health);
    }

    /// <param name="restart">The last resort, when not even the former settings can be put back in force.</param>
    public async Task<ReloadOutcome> ReloadAsync(RunningNode node, Action restart)
    {
        ConcurrentQueue<string> warnings = new();
        void Note(string warning)
        {
            if (warnings.Count < MostWarnings)
            {
                warnings.Enqueue(warning);
            }
        }

        logs.Warned += Note;
        try
        {
            var outcome = await ApplySavedAsync(node, restart);
            return outcome with { Warnings = [.. warnings] };
        }
        finally
        {
            logs.Warned -= Note;
        }
    }

    private async Task<ReloadOutcome> ApplySavedAsync(RunningNode node, Action restart)
    {
        var former = node.Setup;
        try
        {
            await node.ReloadAsync(NodeSetup.Read(options.LoadSettings(), options));
        }
        catch (Exception e)
        {
            _refusal = e.Message;
            if (e is not EdgeNodeException)
            {
                log.LogError(e, "The reload failed");
            }

            await GoBackAsync(node, former, restart);
            ShowRefusal(node.Services.Get<HealthBoard>());
            return new ReloadOutcome([], DescribeRefusal(), Warnings: []);
        }

        _refusal = null;
        NoteInForce(node);
        var changed = ChangesBetween(former.File, node.Setup.File);
        var summary = changed.Count > 0 ? string.Join(", ", changed) : "nothing";
        log.LogInformation("Reloaded the settings. Changed: {Changed}", summary);
        return new ReloadOutcome(changed, Refusal: null, Warnings: []);
    }

    private static List<string> ChangesBetween(SettingsFile former, SettingsFile next) =>
        [.. next.Effective.Select(setting => setting.Key).Where(key => former.Differs(next, key))];

    private async Task GoBackAsync(RunningNode node, NodeSetup former, Action restart)
    {
        if (node.Setup == former)
        {
            return;
        }

        try
        {
            await node.ReloadAsync(former);
        }
        catch (Exception e)
        {
            log.LogError("The former settings cannot be put back, and the node restarts: {Reason}", e.Message);
            restart();
        }
    }

    /// <summary>
    /// An empty file is what a power cut or a failed copy leaves, so it never replaces the copy of one that was not.
    /// </summary>
    private void KeepCopy(SettingsFile file, DataKey key, HealthBoard health)
    {
        var wasLost = LastGoodSettings.IsBlank(file.Text)
            && _lastGood.HasAny(key)
            && !SettingsHold.Lasts(options.State);
        if (!wasLost)
        {
            _lastGood.Keep(file, key, log);
            health.Clear(EmptyCode);
            return;
        }

        health.Set(
            EmptyCode,
            Severity.Warning,
            "The settings file is empty or gone, so the node runs on the defaults, with no pins or sensors. "
            + "It had settings before, and keeps a copy.",
            "`edgenode config last-good` prints them: save them as the settings file, and run `edgenode reload`. "
            + "If you meant it, write a comment in the file.");
    }

    private void ShowRefusal(HealthBoard health)
    {
        if (_refusal is null)
        {
            health.Clear(ErrorCodes.BadSettings);
            return;
        }

        // A condition is logged only when it begins, and this cause may be another.
        if (health.Has(ErrorCodes.BadSettings))
        {
            log.LogError("{Refusal}", DescribeRefusal());
        }

        health.Set(ErrorCodes.BadSettings, Severity.Error, DescribeRefusal(), "Mend the file and reload.");
    }

    private string DescribeRefusal()
    {
        // The cause can quote the file.
        var cause = SettingsHold.HoldsSavedFile(options)
            ? "They are the former owner's, so only `edgenode config check` on the board says why."
            : _refusal;
        return $"The new settings were refused, and the last good ones hold. {cause}";
    }
}
