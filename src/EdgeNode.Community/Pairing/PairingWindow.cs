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
public sealed partial class PairingWindow : IPart, IDisposable
{
    public const string ClosedCode = "pairing_closed";
    public const string WrongCode = "wrong_code";
    public const int Tries = 5;
    public static readonly TimeSpan Duration = TimeSpan.FromMinutes(15);

    private readonly Lock _lock = new();
    private readonly LocalNode _local;
    private readonly Current<CommunitySettings> _settings;
    private readonly TimeProvider _time;
    private Window? _open;

    internal PairingWindow(LocalNode local, Current<CommunitySettings> settings, TimeProvider time)
    {
        _local = local;
        _settings = settings;
        _time = time;
    }

    /// <summary>The window opened or closed. Handlers must be quick and not throw.</summary>
    public event Action? Changed;

    /// <summary>Null while no window is open.</summary>
    public OpenWindow? Current => _open is { } window ? Describe(window) : null;

    public void Attach() => _settings.Changed += CloseIfLabelChanged;

    /// <summary>Opens a new window, in the place of any that is open.</summary>
    /// <param name="channel">The best way at hand to show a code. A label code, if one is set, takes its place.</param>
    public OpenWindow Open(CodeChannel channel)
    {
        var window = NewWindow(channel);
        window.Timer = _time.CreateTimer(_ => CloseIfOpen(window), null, Duration, Timeout.InfiniteTimeSpan);
        Replace(only: null, next: window);
        return Describe(window);
    }

    public void Close() => Replace(only: null, next: null);

    /// <summary>
    /// Tries a code that was typed at this node itself, as in its console. A right one closes the window.
    /// </summary>
    /// <exception cref="EdgeNodeException">No window is open, or the code is wrong.</exception>
    public void Redeem(string typed)
    {
        var code = Encoding.ASCII.GetBytes(PairingCode.Fold(typed));
        using var attempt = Charge();
        if (!CryptographicOperations.FixedTimeEquals(code, Encoding.ASCII.GetBytes(attempt.Code)))
        {
            throw Wrong(attempt.TriesLeft);
        }

        attempt.Succeed();
    }

    public void Dispose() => _open?.Timer?.Dispose();

    internal static EdgeNodeException Wrong(int triesLeft) => new(WrongCode, triesLeft switch
    {
        <= 0 =>
            "The code is wrong, and that was the last try. "
            + "Open a new window with the button or `edgenode pair --open`.",
        1 => "The code is wrong. One try is left.",
        _ => $"The code is wrong. {triesLeft} tries are left.",
    });

    /// <summary>Spends a try before anything that depends on the code is said.</summary>
    internal Attempt Charge()
    {
        lock (_lock)
        {
            if (_open is not { TriesLeft: > 0 } window || _time.GetElapsedTime(window.Opened) >= Duration)
            {
                throw Closed();
            }

            window.Running++;
            window.TriesLeft--;
            return new Attempt(this, window, window.TriesLeft);
        }
    }

    private Window NewWindow(CodeChannel channel)
    {
        var now = _time.GetTimestamp();
        if (_settings.Value.LabelCode is { } label)
        {
            return new Window(label, CodeChannel.Label, now) { TriesLeft = Tries };
        }

        if (channel == CodeChannel.Led)
        {
            return new Window(PairingCode.GenerateBlinked(), channel, now) { TriesLeft = 1 };
        }

        var shownOn = channel == CodeChannel.Label ? CodeChannel.Terminal : channel;
        return new Window(PairingCode.Generate(), shownOn, now) { TriesLeft = Tries };
    }

    /// <summary>A label code that was replaced or removed must stop working at once.</summary>
    private void CloseIfLabelChanged()
    {
        if (_open is { Channel: CodeChannel.Label } window && window.Code != _settings.Value.LabelCode)
        {
            CloseIfOpen(window);
        }
    }

    private EdgeNodeException Closed() => new(
        ClosedCode,
        $"{_local.Name} has no pairing window open. Press its button, or run `edgenode pair --open` on it.");

    private OpenWindow Describe(Window window)
    {
        var address = _local.Urls is [var url, ..] ? url : null;
        var uri = new PairingUri(window.Code, _local.Id, address);
        var timeLeft = Duration - _time.GetElapsedTime(window.Opened);
        return new OpenWindow(window.Code, uri.ToString(), window.Channel, window.TriesLeft, timeLeft);
    }

    private bool CloseIfOpen(Window window) => Replace(only: window, next: null);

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
            _local.PairingOpen = next is not null;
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

        /// <exception cref="EdgeNodeException">
        /// The window has closed meanwhile, so that one window never admits two.
        /// </exception>
        public void Succeed()
        {
            if (!owner.CloseIfOpen(window))
            {
                throw owner.Closed();
            }
        }

        public void Dispose()
        {
            bool wasLast;
            lock (owner._lock)
            {
                window.Running--;
                wasLast = window.Running == 0 && window.TriesLeft == 0;
            }

            if (wasLast)
            {
                owner.CloseIfOpen(window);
            }
        }
    }
}
