using EdgeNode.Core;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Mail.Tests;

/// <summary>A laptop that writes and a shed that reads, on one virtual clock.</summary>
public abstract class TwoDesks : IDisposable
{
    protected static readonly TimeSpan Minute = TimeSpan.FromMinutes(1);
    protected static readonly TimeSpan Hour = TimeSpan.FromHours(1);

    protected TwoDesks(MailOptions? options = null)
    {
        Laptop = new Desk(Time, options);
        Shed = new Desk(Time, options);
    }

    /// <summary>Has the two know each other as own devices of this release.</summary>
    protected void Introduce()
    {
        Laptop.PeerFeatures = Shed.PeerFeatures = Shed.Storage.Features;
        Laptop.OwnDevices.Add(Shed.Id);
        Shed.OwnDevices.Add(Laptop.Id);
    }

    protected FakeTimeProvider Time { get; } = new(Product.BuiltAfter.AddDays(1));

    private protected Desk Laptop { get; }

    private protected Desk Shed { get; }

    public void Dispose()
    {
        Laptop.Dispose();
        Shed.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>Keeps the clock moving while it waits, since a loop may have set its timer just after a jump.</summary>
    protected Task Eventually(string what, Func<bool> condition) => Wait.Until(what, () =>
    {
        Time.Advance(TimeSpan.FromSeconds(1));
        return condition();
    });
}
