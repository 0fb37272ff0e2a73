using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Mail.Wire;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Mail.Delivery;

/// <summary>
/// Lets in what a carrier brings only after the carrier's membership news, which may say that the sender was revoked. News that
/// is late has the mail refused for now: it stays with the carrier, both ends say so, and it is asked for when the news has come.
/// </summary>
internal sealed class NewsFirst(Mailbox mailbox, IMembershipNews? news)
{
    public const string Condition = "mail_awaits_members";

    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    /// <summary>The links whose mail was refused.</summary>
    private readonly List<Link> _late = [];

    /// <summary>The news has come on a link whose mail was refused.</summary>
    public event Action<Link>? Heard;

    /// <exception cref="EdgeNodeException">The parcels must come again later.</exception>
    public async Task RequireAsync(Link link, IReadOnlyList<Parcel> parcels, CancellationToken cancel)
    {
        var heard = news?.HeardOn(link) ?? Task.CompletedTask;
        if (heard.IsCompleted || !parcels.Any(parcel => IsCarried(parcel, link.Peer)))
        {
            return;
        }

        try
        {
            await heard.WaitAsync(Patience, mailbox.Time, cancel);
        }
        catch (TimeoutException)
        {
            WatchAsync(link, heard).Detach(mailbox.Log, "Waiting for a carrier's membership news");
            var here = mailbox.Members.NameOf(mailbox.Identity.Id);
            throw EdgeNodeException.OverCapacity(
                $"{here} takes no mail that {link.Record.Name} carries until the two have compared their members. `edgenode status` on {here} says more.");
        }
    }

    /// <summary>A receipt only says what was stored, so it need not wait. A forged envelope is dropped later.</summary>
    private static bool IsCarried(Parcel parcel, NodeId bringer)
    {
        try
        {
            return parcel.IsEnvelope && Envelope.Verify(parcel.Bytes).From != bringer;
        }
        catch (InvalidDataException)
        {
            return false;
        }
    }

    private async Task WatchAsync(Link link, Task heard)
    {
        lock (_late)
        {
            if (_late.Contains(link))
            {
                return;
            }

            _late.Add(link);
            Report();
        }

        try
        {
            await heard.WaitAsync(link.Closed);
            Heard?.Invoke(link);
        }
        finally
        {
            lock (_late)
            {
                _late.Remove(link);
                Report();
            }
        }
    }

    private void Report()
    {
        if (_late.Count == 0)
        {
            mailbox.Health.Clear(Condition);
            return;
        }

        mailbox.Health.Set(
            Condition,
            Severity.Warning,
            $"Mail that {_late[0].Record.Name} carries for this node waits, because this node has not been able to fetch its news of who is a member.",
            "The node keeps trying. If this lasts, look for a full or failing disk on both with `edgenode doctor`.");
    }
}
