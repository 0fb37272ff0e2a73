using System.Security.Cryptography;
using System.Text;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Community.Pairing;

/// <summary>How the owner learns the code.</summary>
public enum CodeChannel
{
    Display,
    Terminal,

    /// <summary>Printed on the board's label. The board must not show it.</summary>
    Label,

    /// <summary>Blinked. Such a code is weak, so it allows one try.</summary>
    Led,
}

public sealed record OpenWindow(string Code, string Uri, CodeChannel Channel, int TriesLeft, TimeSpan TimeLeft);

/// <summary>The 15 minutes in which a code is valid, counted on the monotonic clock. Thread-safe.</summary>
public sealed class PairingWindow(LocalNode local, CommunitySettings settings, TimeProvider time) : IDisposable
{
    public const string ClosedCode = "pairing_closed", WrongCode = "wrong_code";
    public const int Tries = 5;
    public static readonly TimeSpan Duration = TimeSpan.FromMinutes(15);

    private readonly Lock _lock = new();
    private Window? _open;

    /// <summary>The window opened or closed. Handlers must be quick and not throw.</summary>
    public event Action? Changed;

    /// <summary>Null while no window is open.</summary>
    public OpenWindow? Current => _open is { } window ? Describe(window) : null;

    /// <summary>Opens a new window, in the place of any that is open.</summary>
    /// <param name="channel">The best way at hand to show a code. A label code, if one is set, takes its place.</param>
    public OpenWindow Open(CodeChannel channel)
    {
        channel = settings.LabelCode is not null ? CodeChannel.Label : channel == CodeChannel.Label ? CodeChannel.Terminal : channel;
        var code = settings.LabelCode ?? (channel == CodeChannel.Led ? PairingCode.GenerateBlinked() : PairingCode.Generate());
        var window = new Window(code, channel, time.GetTimestamp()) { TriesLeft = channel == CodeChannel.Led ? 1 : Tries };
        window.Timer = time.CreateTimer(_ => Replace(window, null), null, Duration, Timeout.InfiniteTimeSpan);
        Replace(null, window);
        return Describe(window);
    }

    public void Close() => Replace(null, null);

    /// <summary>Tries a code that was typed at this node itself, as in its console. A right one closes the window.</summary>
    /// <exception cref="EdgeNodeException">No window is open, or the code is wrong.</exception>
    public void Redeem(string typed)
    {
        var code = PairingCode.Fold(typed);
        using var attempt = Charge();
        if (!CryptographicOperations.FixedTimeEquals(Encoding.ASCII.GetBytes(code), Encoding.ASCII.GetBytes(attempt.Code)))
        {
            throw Wrong(attempt.TriesLeft);
        }

        attempt.Succeed();
    }

    public void Dispose() => _open?.Timer?.Dispose();

    internal static EdgeNodeException Wrong(int triesLeft) => new(WrongCode, triesLeft switch
    {
        <= 0 => "The code is wrong, and that was the last try. Open a new window with the button or `edgenode pair --open`.",
        1 => "The code is wrong. One try is left.",
        _ => $"The code is wrong. {triesLeft} tries are left.",
    });

    /// <summary>Spends a try before anything that depends on the code is said.</summary>
    internal Attempt Charge()
    {
        lock (_lock)
        {
            var window = _open is { TriesLeft: > 0 } open && time.GetElapsedTime(open.Opened) < Duration ? open : throw Closed();
            window.Running++;
            return new Attempt(this, window, --window.TriesLeft);
        }
    }

    private EdgeNodeException Closed() =>
        new(ClosedCode, $"{local.Name} has no pairing window open. Press its button, or run `edgenode pair --open` on it.");

    private OpenWindow Describe(Window window) => new(
        window.Code, new PairingUri(window.Code, local.Id, local.Urls is [var url, ..] ? url : null).ToString(), window.Channel, window.TriesLeft, Duration - time.GetElapsedTime(window.Opened));

    /// <param name="only">Does nothing unless this is the open window; null means whichever is.</param>
    private bool Replace(Window? only, Window? next)
    {
        lock (_lock)
        {
            if (only is not null && _open != only)
            {
                return false;
            }

            _open?.Timer?.Dispose();
            _open = next;
            local.PairingOpen = next is not null;
        }

        Changed?.Invoke();
        return true;
    }

    internal sealed class Window(string code, CodeChannel channel, long opened)
    {
        public string Code => code;

        public CodeChannel Channel => channel;

        public long Opened => opened;

        public int TriesLeft { get; set; }

        public int Running { get; set; }

        public ITimer? Timer { get; set; }
    }

    /// <summary>One try. The window closes when one succeeds, or when the last has ended.</summary>
    internal sealed class Attempt(PairingWindow owner, Window window, int triesLeft) : IDisposable
    {
        public string Code => window.Code;

        public int TriesLeft => triesLeft;

        /// <exception cref="EdgeNodeException">The window has closed meanwhile, so that one window never admits two.</exception>
        public void Succeed() => _ = owner.Replace(window, null) ? true : throw owner.Closed();

        public void Dispose()
        {
            bool spent;
            lock (owner._lock)
            {
                spent = --window.Running == 0 && window.TriesLeft == 0;
            }

            _ = spent && owner.Replace(window, null);
        }
    }
}
