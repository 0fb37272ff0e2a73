using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Settings;

namespace EdgeNode.Bridges.Mqtt;

/// <summary>
/// Has the gateway read its own board again after a reload, which may have changed its pins or tools.
/// </summary>
/// <param name="settings">Null in a host that does not reload.</param>
internal sealed class ReloadWatch(OwnBoards boards, Identity identity, Current<SettingsFile>? settings = null) : IPart
{
    public void Attach() => settings?.Changed += AskAgain;

    public void Detach() => settings?.Changed -= AskAgain;

    private void AskAgain() => boards.Find(identity.Id)?.AskNow();
}
