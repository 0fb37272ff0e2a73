using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail;
using EdgeNode.Mesh.Gossip;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Daemon.Node;

/// <summary>An order goes by gossip, and by mail too, which a carrier holds for a member that is off.</summary>
internal sealed class HaltMail(Mailbox mailbox, Outbox outbox, Bulletins bulletins, ILogger<HaltMail> log)
    : IPart, IHostedService
{
    private readonly TaskGroup _tasks = new(log);

    public void Attach() => mailbox.Handle(MailKind.Halt, Receive);

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => _tasks.StopAsync(cancellationToken);

    /// <summary>It does not fail when the mailbox or the disk is full, since gossip still spreads the order.</summary>
    /// <returns>How many of the letters were queued.</returns>
    public async Task<int> SendAsync(Bulletin order, List<NodeId> recipients)
    {
        var body = order.Encode();
        List<Task> letters = [];
        foreach (var member in recipients)
        {
            letters.Add(SendAsync(member, body));
        }

        await Task.WhenAll(letters).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return letters.Count(letter => letter.IsCompletedSuccessfully);
    }

    private async Task SendAsync(NodeId member, byte[] body) => await outbox.SendAsync(member, MailKind.Halt, body);

    private void Receive(Db db, Letter letter)
    {
        var order = Bulletin.Decode(letter.Body);

        // Obeying it writes to the store, whose thread this is.
        db.AfterCommit(() => _tasks.Add("A halt order from the mail", Task.Run(() => bulletins.Accept(order))));
    }
}
