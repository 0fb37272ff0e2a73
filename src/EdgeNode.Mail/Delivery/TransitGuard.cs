using System.Runtime.CompilerServices;
using EdgeNode.Core;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mail.Time;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Mail.Delivery;

/// <summary>
/// Nobody counts the time that a parcel lies in a socket's buffer, which is weeks if this node is frozen or suspended
/// just then. Such a parcel is refused, and its holder offers it again with its true age.
/// </summary>
internal sealed class TransitGuard(LinkManager links, MailClock clock, TimeProvider time) : IPart
{
    private static readonly TimeSpan MostUncounted = TimeSpan.FromSeconds(90);

    private readonly ConditionalWeakTable<Link, StrongBox<TimeSpan>> _sleptBefore = [];

    /// <summary>
    /// The mail clock runs on while the machine sleeps and timers do not, so this grows by every sleep.
    /// </summary>
    private TimeSpan Slept => TimeSpan.FromMilliseconds(clock.Now) - time.GetElapsedTime(0);

    public void Attach() => links.LinkUp += link => _sleptBefore.TryAdd(link, new(Slept));

    /// <exception cref="EdgeNodeException">
    /// What has just been read from the link may be old. The link is closed.
    /// </exception>
    public void Check(Link link)
    {
        var slept = _sleptBefore.TryGetValue(link, out var before) ? Slept - before.Value : TimeSpan.Zero;
        if (time.GetElapsedTime(link.Confirmed) + slept > MostUncounted)
        {
            link.Close("paused");
            throw EdgeNodeException.Unreachable("The node was paused while mail was on its way to it.");
        }
    }
}
