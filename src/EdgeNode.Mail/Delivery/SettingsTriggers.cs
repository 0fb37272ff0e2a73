using EdgeNode.Core.Lifetime;
using EdgeNode.Mail.Storage;

namespace EdgeNode.Mail.Delivery;

/// <summary>
/// Each setting is read where it is used. This wakes whatever waits by a value that a reload replaced.
/// </summary>
internal sealed class SettingsTriggers(
    Current<MailOptions> options, Routes routes, Reclaimer reclaimer, Eviction eviction, TaskGroup tasks) : IPart
{
    public void Attach() => options.Changed += OnChanged;

    public void Detach() => options.Changed -= OnChanged;

    private void OnChanged()
    {
        // The retry interval, and the number of carriers.
        routes.All().ForEach(route => route.Recheck());
        routes.WakeHandovers();

        // A smaller quota may leave a barred node too much, and a larger one may admit what was refused.
        eviction.Wake();
        tasks.Run("Looking for room under a new quota", _ => reclaimer.RecheckAsync());
    }
}
