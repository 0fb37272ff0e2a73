namespace EdgeNode.Nexus.Libp2p.Yamux;

/// <summary>A condition variable for tasks. Both members are used under the lock that guards the condition.</summary>
internal sealed class Pulse
{
    private TaskCompletionSource? _waiting;

    /// <summary>Completes at the next <see cref="Fire"/>.</summary>
    public Task Next => (_waiting ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;

    public void Fire()
    {
        _waiting?.SetResult();
        _waiting = null;
    }
}
