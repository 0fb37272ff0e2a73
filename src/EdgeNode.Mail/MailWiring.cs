using EdgeNode.Core;
using EdgeNode.Mail.Delivery;
using EdgeNode.Mail.Time;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace EdgeNode.Mail;

public static class MailWiring
{
    /// <summary>The mailbox and its courier, on top of the mesh. A test registers its own <see cref="Boot"/> to cut the power.</summary>
    public static IServiceCollection AddMail(this IServiceCollection services, MailOptions options)
    {
        services.TryAddSingleton(_ => Boot.OfThisMachine());
        return services
            .AddSingleton(options)
            .AddSingleton<IAddressBook, AddressBook>()
            .AddSingleton<Mailbox>()
            .AddPart<FeatureListing>()
            .AddPart<Courier>();
    }

    /// <summary>Puts what the mailbox can do into the node's record, before that is first published.</summary>
    private sealed class FeatureListing
    {
        public FeatureListing(LocalNode local, Mailbox mailbox) => local.Offer(mailbox.Features);
    }
}
