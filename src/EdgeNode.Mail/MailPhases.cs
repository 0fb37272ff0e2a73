using EdgeNode.Core.Lifetime;
using EdgeNode.Mail.Delivery;
using EdgeNode.Mail.Storage;

namespace EdgeNode.Mail;

public static class MailPhases
{
    /// <summary>
    /// It comes after the mesh. The courier's start hands stored letters to their layers, so each of those must have
    /// called <see cref="Mailbox.Handle"/> when it was attached.
    /// </summary>
    public static Phase Mail { get; } = new("mail", typeof(MailStorage), typeof(FeatureListing), typeof(Courier));
}
