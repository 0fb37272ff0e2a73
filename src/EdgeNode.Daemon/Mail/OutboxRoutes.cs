using System.Text;
using EdgeNode.Mail;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Daemon.Mail;

/// <summary>Sending, and what became of it.</summary>
internal sealed class OutboxRoutes(Mailbox mailbox, Outbox outbox, Courier courier, PeerTable peers)
{
    public void Map(ApiRoutes api)
    {
        api.Serve(MailApi.Send, SendAsync);
        api.Serve(MailApi.Wait, WaitAsync);
        api.Serve(MailApi.Outbox, List);
        api.Serve(MailApi.Cancel, CancelAsync);
    }

    private static IReadOnlyList<string> WithinLimit(IReadOnlyList<string> texts, string field)
    {
        if (texts.Count > SendRequest.MaxBodies)
        {
            throw EdgeNodeException.BadRequest($"'{field}' must be at most {SendRequest.MaxBodies} strings.");
        }

        return texts;
    }

    private static IReadOnlyList<string> BodiesOf(SendRequest request)
    {
        if (request.Bodies is { } bodies)
        {
            return WithinLimit(bodies, "bodies");
        }

        return [request.Body ?? throw EdgeNodeException.BadRequest("'body' must be a string.")];
    }

    private static IReadOnlyList<string> ClientIdsOf(SendRequest request)
    {
        if (request.ClientIds is { } each)
        {
            return WithinLimit(each, "client_ids");
        }

        if (request.ClientId is not { } id)
        {
            return [];
        }

        return request.Bodies is { } bodies ? [.. bodies.Select((_, index) => $"{id}/{index + 1}")] : [id];
    }

    /// <summary>Whatever is out of range stays so, for the outbox to refuse.</summary>
    private static TimeSpan LifeOf(SendRequest request) => request.TtlSeconds is { } seconds
        ? TimeSpan.FromSeconds(Math.Clamp(seconds, 0, int.MaxValue))
        : MailOptions.DefaultLife;

    private static bool IsAskedFor(SentMail sent, OutboxRequest request)
    {
        if (request.Waiting && sent.IsSettled)
        {
            return false;
        }

        return request.All || sent.Kind is MailKind.Text or MailKind.Message or MailKind.TaskRequest;
    }

    private async Task<SendAnswer> SendAsync(SendRequest request, ApiCall call)
    {
        var to = peers.Resolve(request.To);
        var draft = new Draft(to, [.. BodiesOf(request).Select(Encoding.UTF8.GetBytes)])
        {
            Box = MailFields.Box(request.Box),
            Life = LifeOf(request),
            IsPartial = request.Partial,
            ClientIds = ClientIdsOf(request),
            Files = request.Attachments ?? [],
        };
        var posted = await outbox.PostAsync(draft);

        var single = request.Bodies is null ? posted[0] : null;
        return new SendAnswer
        {
            Id = single?.Id.ToString(),
            Ids = single is null ? Array.ConvertAll(posted, message => message.Id.ToString()) : null,
            State = MailFields.State(single?.Earlier?.State ?? MailState.Queued),
            To = to.ToString(),
            ToName = peers.NameOf(to),
            Repeated = posted.Count(message => message.Earlier is not null),
        };
    }

    private async Task<MailWaitAnswer> WaitAsync(MailWaitRequest request, ApiCall call)
    {
        var first = MailId.Parse(request.Id);
        var count = request.Count ?? 1;
        var undelivered = await outbox.WaitAllAsync(first, count, call.Cancel);
        if (undelivered == 0)
        {
            return new MailWaitAnswer { State = DeliveryState.Delivered, Expired = 0 };
        }

        var example = outbox.FirstUndelivered(first, count);
        return new MailWaitAnswer
        {
            State = MailFields.State(example?.State ?? MailState.Expired),
            Expired = undelivered,
            Reason = example is null ? null : outbox.ReasonFor(example),
        };
    }

    private IAsyncEnumerable<SentMailInfo> List(OutboxRequest request, ApiCall call)
    {
        var letters = request.Last is { } last ? outbox.Latest(last) : outbox.All();
        var names = new NameCache(peers);
        return letters
            .Where(sent => IsAskedFor(sent, request))
            .Select(sent => Describe(sent, names.Of(sent.To)))
            .ToAsyncEnumerable();
    }

    private async Task<CancelMailAnswer> CancelAsync(CancelMailRequest request, ApiCall call)
    {
        Cancellation cancellation;
        if (request is { Id: { } id, To: null })
        {
            cancellation = await outbox.CancelAsync(MailId.Parse(id.Trim()));
        }
        else if (request is { Id: null, To: { } to })
        {
            cancellation = await outbox.CancelAllAsync(peers.ResolveAmong(to, () => mailbox.Correspondents));
        }
        else
        {
            throw EdgeNodeException.BadRequest("Give either 'id' or 'to'.");
        }

        return new CancelMailAnswer
        {
            Cancelled = cancellation.Count,
            MayArrive = cancellation.MayArrive,
            Carriers = [.. cancellation.Carriers.Select(peers.NameOf)],
        };
    }

    private SentMailInfo Describe(SentMail sent, string toName)
    {
        var route = courier.StatusOf(sent);
        return new SentMailInfo
        {
            Id = sent.Id.ToString(),
            To = sent.To.ToString(),
            ToName = toName,
            State = MailFields.State(sent.State),
            Kind = MailFields.Kind(sent.Kind),
            Box = sent.Box,
            ClientId = sent.ClientId,
            ExpiresInSeconds = sent.IsSettled ? null : Math.Ceiling(sent.LifeLeft.TotalSeconds),
            Parked = route?.Parked ?? false,
            Reason = route?.Reason ?? outbox.ReasonFor(sent),
        };
    }
}
