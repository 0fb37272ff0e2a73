using EdgeNode.Core;
using EdgeNode.Mail.Delivery;
using EdgeNode.Mail.Time;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace EdgeNode.Mail;

public static class MailWiring
{
    /// <summary>The mailbox and its courier, on top of the mesh. A test registers its own <see cref="Boot"/> to cut the power.</summary>
    public static IServiceCollection AddMail(this IServiceCollection services, MailOptions options)
    {
        services.TryAddSingleton(_ => Boot.OfThisMachine());
        return services.AddSingleton(options).AddSingleton<IAddressBook, AddressBook>().AddSingleton<Mailbox>().AddPart<Courier>();
    }
}
