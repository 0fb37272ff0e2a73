using EdgeNode.Core.Health;

namespace EdgeNode.Features.Platform.Boot;

/// <summary>Acts on what <see cref="BootImport"/> left in the state folder.</summary>
internal sealed class BootNews
{
    public const string BadSettings = "boot_settings";

    public BootNews(StateFolder state, HealthBoard health)
    {
        if (File.Exists(state[BootImport.ErrorFile]))
        {
            health.Set(
                BadSettings,
                Severity.Error,
                $"The settings on the boot partition were refused, and the last good ones hold. {File.ReadAllText(state[BootImport.ErrorFile])}",
                "Correct that file and start the board again.");
        }
    }
}
