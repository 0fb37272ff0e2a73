using EdgeNode.Mail.Delivery;
using EdgeNode.Mail.Time;
using EdgeNode.Mesh;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Mail.Tests;

public sealed class ObsoleteTests
{
    /// <summary>The container calls the public constructors, and nothing attaches what they make.</summary>
    [Fact]
    public async Task A_mailbox_and_a_courier_from_their_released_constructors_send_and_receive()
    {
        var network = new MemoryNetwork();
        await using var released = new MeshNode(network, "released", services => services
            .AddSingleton(new MailOptions())
            .AddSingleton(Boot.Now(TimeProvider.System))
            .AddSingleton<IAddressBook, AddressBook>()
            .AddSingleton<Mailbox>()
            .AddHostedService<Courier>());
        await using var current = new MeshNode(network, "current", services => services.AddMail(new MailOptions()));
        MeshNode.Introduce(Relation.Own, await released.StartAsync(), await current.StartAsync());

        await released.Get<Mailbox>().Outbox.SendAsync(current.Id, MailKind.Text, "there"u8.ToArray());
        await current.Get<Mailbox>().Outbox.SendAsync(released.Id, MailKind.Text, "back"u8.ToArray());

        await Wait.Until("both have their receipts", () => WaitingOn(released) + WaitingOn(current) == 0);
        Assert.Equal("there", current.Get<Mailbox>().Inbox.Oldest()?.Body);
        Assert.Equal("back", released.Get<Mailbox>().Inbox.Oldest()?.Body);
    }

    private static long WaitingOn(MeshNode node) => node.Get<Mailbox>().Outbox.Waiting;
}
