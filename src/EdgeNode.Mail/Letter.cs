using EdgeNode.Core.Keys;
using EdgeNode.Mail.Time;

namespace EdgeNode.Mail;

/// <summary>One message as its recipient gets it: once, and in its sender's order.</summary>
/// <param name="AddressedEpoch">
/// The recipient's store epoch as the sender knew it. Any other than the present one means a restore since.
/// </param>
public sealed record Letter(
    MailId Id, NodeId From, MailKind Kind, ReadOnlyMemory<byte> Body, MailAge Age, long AddressedEpoch);
