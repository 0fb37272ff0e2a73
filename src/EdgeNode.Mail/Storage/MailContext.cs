using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Time;

namespace EdgeNode.Mail.Storage;

/// <summary>What every part of the mailbox works with.</summary>
/// <param name="Expiry">Set by whoever stores something that runs out.</param>
internal sealed record MailContext(Store Store, DataKey Key, MailClock Clock, MailQuota Quota, Alarm Expiry);
