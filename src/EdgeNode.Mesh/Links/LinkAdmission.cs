namespace EdgeNode.Mesh.Links;

/// <summary>
/// A new link is a guest for at most a minute. It becomes the one link to that member when both ends count each other as members.
/// The end with the higher id asks and the other decides, so both keep the same link.
/// </summary>
internal sealed class LinkAdmission(LinkManager links, NodeId self, LinkContext context, LinkUpkeep upkeep, CloneWatch clones)
{
    /// <summary>The goodbye to a second board with a member's key.</summary>
    public const string Clone = "clone";

    public static readonly Operation Admit = new(Channel.Control, "admit");

    private static readonly TimeSpan GuestTime = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan DuplicateTime = TimeSpan.FromSeconds(3);

    private readonly Waiting<Link> _strangers = new(16, link => link.Abort("too many strangers"));

    /// <summary>Looks after a guest until it is admitted or its time is up.</summary>
    public async Task HostAsync(Link link)
    {
        using var deadline = new Deadline(GuestTime, context.Time, link.Closed);
        using var place = link.Relation == Relation.Stranger && !link.Dialled ? _strangers.Add(link, link.Remote) : null;
        try
        {
            if (self < link.Peer)
            {
                await links.UntilAsync(link, () => false, deadline.Token);
                return;
            }

            await links.UntilAsync(link, () => link.Relation != Relation.Stranger, deadline.Token);
            place?.Dispose();
            if (await RivalOfAsync(link, decides: false) is null)
            {
                await link.RequestAsync(Admit, default, deadline.Token);
                links.Activate(link);
            }
        }
        catch (EdgeNodeException) when (!link.Closed.IsCancellationRequested)
        {
            // The peer has a better link, and closes this one when whoever opened it has had time to finish.
            await Task.Delay(2 * DuplicateTime, context.Time, link.Closed);
        }
        finally
        {
            if (links.IsGuest(link))
            {
                link.Close("not admitted");
            }
        }
    }

    /// <summary>The lower id's half of admission.</summary>
    public async ValueTask<ReadOnlyMemory<byte>> DecideAsync(Link link, ReadOnlyMemory<byte> payload, CancellationToken cancel)
    {
        var admitted = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        void Check() => _ = link.Relation != Relation.Stranger && admitted.TrySetResult();
        context.Membership.Changed += Check;
        try
        {
            Check();
            await admitted.Task.WaitAsync(cancel);
        }
        finally
        {
            context.Membership.Changed -= Check;
        }

        while (self < link.Peer && links.IsGuest(link))
        {
            var old = links.Find(link.Peer);
            if (await RivalOfAsync(link, decides: true) is not null)
            {
                context.Tasks.Add("Closing a duplicate link", CloseSoonAsync(link));
                break;
            }

            if (links.Activate(link, () => links.Find(link.Peer) is not { } now || now == old))
            {
                return default;
            }
        }

        throw new EdgeNodeException("duplicate", "These two nodes already have a link.");
    }

    private async Task CloseSoonAsync(Link link)
    {
        await Task.Delay(DuplicateTime, context.Time, link.Closed);
        link.Close("duplicate");
    }

    /// <summary>The living link that keeps its place against a new one. One that does not answer is replaced.</summary>
    private async Task<Link?> RivalOfAsync(Link link, bool decides)
    {
        if (links.Find(link.Peer) is not { } old)
        {
            return null;
        }

        var twin = old.Hello.Instance != link.Hello.Instance;
        if (!(twin || (decides && link.Path >= old.Path)) || !await upkeep.AnswersAsync(old))
        {
            return null;
        }

        if (twin)
        {
            clones.FoundTwinsOf(old.Record.Name);
            link.Close(Clone);
        }

        return old;
    }
}
