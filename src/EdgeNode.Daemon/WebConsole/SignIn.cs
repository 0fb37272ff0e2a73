using EdgeNode.Community.Members;
using EdgeNode.Community.Pairing;
using EdgeNode.Mesh;

namespace EdgeNode.Daemon.WebConsole;

/// <summary>
/// Who gets a session: whoever has a one-time link, the code of an unowned node, or the button and the label of an
/// owned one.
/// </summary>
internal sealed class SignIn(
    Sessions sessions,
    OneTimeLinks links,
    PairingWindow window,
    IMembership membership,
    Admission admission,
    ILogger<SignIn> log)
{
    private int _underWay;

    /// <summary>
    /// Raised when <see cref="IsClaimable"/> may have changed for a reason other than the window or the membership.
    /// </summary>
    public event Action? Changed;

    /// <summary>
    /// Also while a code is being tried, since a right one closes the window before the claim is saved.
    /// </summary>
    public bool IsClaimable => !IsOwned && (window.Current is not null || Volatile.Read(ref _underWay) > 0);

    public bool IsOwned => membership.Community is not null;

    /// <summary>
    /// The button of an owned board gives a passer-by a code on its display, and so that code must open nothing here.
    /// </summary>
    public bool TakesCode => window.Current is { } open && (!IsOwned || open.Channel == CodeChannel.Label);

    public string ByLink(string token, bool lan)
    {
        if (!links.TryUse(token))
        {
            throw EdgeNodeException.Unauthorized(
                "That link has been used, or has expired. `edgenode console` prints a new one.");
        }

        return Begin("a one-time link", lan, claim: false);
    }

    /// <summary>
    /// Only on the LAN listener. Every user of this machine can reach the other, and must not be able to try codes
    /// there.
    /// </summary>
    public async Task<string> ByCodeAsync(string typed, bool lan)
    {
        if (!lan)
        {
            throw EdgeNodeException.Unauthorized(
                "A code signs in only at the console's LAN address. "
                + "Here, open the link that `edgenode console` prints.");
        }

        Interlocked.Increment(ref _underWay);
        try
        {
            var owned = IsOwned;
            if (owned && !TakesCode)
            {
                throw EdgeNodeException.Unauthorized(
                    "This node has an owner. Sign in with the link that `edgenode console` prints, "
                    + "or press its button and type the code on its label.");
            }

            window.Redeem(typed);

            // The claim is saved first: a power cut between the two must not leave an owned board that nobody can
            // reach.
            var token = Begin(owned ? "the label code" : "the pairing code", lan, claim: !owned);
            await admission.FoundAsync();
            return token;
        }
        finally
        {
            Interlocked.Decrement(ref _underWay);
            Changed?.Invoke();
        }
    }

    private string Begin(string proof, bool lan, bool claim)
    {
        var token = sessions.Begin(lan, claim);
        var place = lan ? "on the LAN" : "on this machine";
        log.LogInformation("A browser {Where} signed in to the console with {Proof}", place, proof);
        return token;
    }
}
