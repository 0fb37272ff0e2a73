using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Wire;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Mail.Delivery;

/// <summary>
/// Lets in what a carrier brings only after the carrier's membership news, which may say that the sender was revoked.
/// News that is late has the mail refused for now: it stays with the carrier, both ends say so, and it is asked for
/// when the news has come.
/// </summary>
internal sealed class NewsFirst(
    IMembershipNews? news,
    Refusals refusals,
    MailMembers members,
    HealthBoard health,
    TaskGroup tasks,
    TimeProvider time)
{
    public const string Condition = "mail_awaits_members";

    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    /// <summary>The links whose mail was refused.</summary>
    private readonly List<Link> _late = [];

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
            await heard.WaitAsync(Patience, time, cancel);
        }
        catch (TimeoutException)
        {
            tasks.Run("Waiting for a carrier's membership news", stop => WatchAsync(link, heard, stop));
            var here = members.OwnName;
            throw EdgeNodeException.OverCapacity(
                $"{here} takes no mail that {link.Record.Name} carries until the two have compared their members. "
                    + $"`edgenode status` on {here} says more.");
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

    private async Task WatchAsync(Link link, Task heard, CancellationToken stop)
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
            using var ended = CancellationTokenSource.CreateLinkedTokenSource(link.Closed, stop);
            await heard.WaitAsync(ended.Token);
            refusals.AskAgain(link);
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
            health.Clear(Condition);
            return;
        }

        health.Set(
            Condition,
            Severity.Warning,
            $"Mail that {_late[0].Record.Name} carries for this node waits, "
                + "because this node has not been able to fetch its news of who is a member.",
            "The node keeps trying. If this lasts, look for a full or failing disk on both with `edgenode doctor`.");
    }
}
