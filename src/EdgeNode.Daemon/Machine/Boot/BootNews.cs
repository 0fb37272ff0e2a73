using EdgeNode.Community.Pairing;
using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;
using EdgeNode.Mesh;

namespace EdgeNode.Daemon.Machine.Boot;

/// <summary>Acts on what <see cref="BootImport"/> left in the state folder.</summary>
internal sealed class BootNews
{
    public const string BadSettings = "boot_settings";

    public BootNews(StateFolder state, HealthBoard health, IMembership membership, PairingWindow window, ILogger<BootNews> log)
    {
        if (File.Exists(state[BootImport.ErrorFile]))
        {
            // The cause can quote the file, which after a reset may be the former owner's.
            var cause = SettingsHold.Lasts(state) ? $"{BootPartition.ErrorName} on the card says why." : File.ReadAllText(state[BootImport.ErrorFile]);
            health.Set(
                BadSettings,
                Severity.Error,
                $"The settings on the boot partition were refused, and the last good ones hold. {cause}",
                "Correct that file and start the board again.");
        }

        if (File.Exists(state[BootImport.PairFile]))
        {
            AtomicFile.Delete(state[BootImport.PairFile]);
            if (membership.Community is null)
            {
                window.Open(CodeChannel.Led);
            }
            else
            {
                log.LogWarning("{File} was ignored, because this board has an owner.", BootPartition.PairName);
            }
        }
    }
}
