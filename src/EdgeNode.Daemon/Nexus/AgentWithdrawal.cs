using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Nexus;
using EdgeNode.Nexus.Discovery;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Daemon.Nexus;

/// <summary>Tells the members to stop dialling this node's agent once the settings have switched it off.</summary>
internal sealed class AgentWithdrawal(Current<NexusSettings> settings, Bulletins bulletins, Identity identity)
    : IPart, IHostedService
{
    public void Attach() => settings.Changed += WithdrawIfOff;

    public Task StartAsync(CancellationToken cancellationToken)
    {
        WithdrawIfOff();
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    private void WithdrawIfOff()
    {
        if (!settings.Value.Enabled)
        {
            CommunityAgents.Withdraw(bulletins, identity.Id);
        }
    }
}
