using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Core.Wire;

namespace EdgeNode.Mail.Time;

/// <summary>
/// An odometer of milliseconds that outlives restarts and never runs fast. Time spent switched off counts only when a
/// time service vouched for the date on both sides of it. Otherwise it is a break: whatever was stamped before is older
/// than the odometer says.
/// </summary>
public sealed class MailClock
{
    private const string ValueName = "mail_clock";
    private const long DateTolerance = 60_000;

    private readonly Boot _boot;
    private readonly MeshClock _dates;
    private readonly long _offset;
    private readonly long _lastBreak;

    /// <param name="offset">The reading at which the machine was switched on.</param>
    /// <param name="lastBreak">The last reading before time that nobody counted.</param>
    private MailClock(Boot boot, MeshClock dates, long offset, long lastBreak)
    {
        _boot = boot;
        _dates = dates;
        _offset = offset;
        _lastBreak = lastBreak;
    }

    internal long Now => _offset + UptimeOf(_boot);

    /// <summary>Mesh time, for people to read; null if the node does not know it.</summary>
    internal DateTimeOffset? Date => _dates.Now;

    /// <summary>
    /// A board's own clock is left out: after a power cut it resumes from the last date that it saw, weeks behind.
    /// </summary>
    internal long? TrustedDate =>
        _dates.Source is ClockSource.Synchronised or ClockSource.Anchor ? _dates.Now?.ToUnixTimeMilliseconds() : null;

    /// <summary>
    /// Judges a letter at this moment, by its holders' count and, where that has a hole, by the date.
    /// </summary>
    public Freshness Judge(MailAge age) =>
        LifeLeft(age) == TimeSpan.Zero ? Freshness.Stale : Compare(AgeOf(age), age.Life);

    /// <summary>The most life that the letter can have left.</summary>
    public TimeSpan LifeLeft(MailAge age) =>
        TimeSpan.FromMilliseconds(Math.Max(0, age.Life - Advance(age, Now).AtLeast));

    /// <summary>
    /// Goes on from the reading that was last saved. Call it after the mailbox's tables have been mended.
    /// </summary>
    internal static MailClock Open(Store store, Boot boot, MeshClock dates)
    {
        if (store.Read(db => db.GetValue(ValueName)) is not { } stored)
        {
            return new MailClock(boot, dates, offset: 0, lastBreak: -1);
        }

        var saved = Saved.Parse(stored);
        var stayedOn = saved.Boot == boot.Id && saved.Uptime <= UptimeOf(boot);
        if (stayedOn)
        {
            return new MailClock(boot, dates, saved.Reading - saved.Uptime, saved.LastBreak);
        }

        var away = SynchronisedDateOf(dates) - saved.Date;
        if (saved.Date > 0 && away > 0)
        {
            return new MailClock(boot, dates, saved.Reading + away - UptimeOf(boot), saved.LastBreak);
        }

        return new MailClock(boot, dates, saved.Reading + 1, lastBreak: saved.Reading);
    }

    /// <summary>
    /// Has a clock whose saved reading is gone go on from the given one. All that was stamped before is then of unknown
    /// age.
    /// </summary>
    internal static void ResumeIfLost(Db db, long reading)
    {
        if (db.GetValue(ValueName) is null)
        {
            db.SetValue(ValueName, new Saved(reading, reading, Guid.Empty, 0, 0).ToBytes());
        }
    }

    internal static Freshness Compare(long? age, long life)
    {
        if (age is null)
        {
            return Freshness.Unknown;
        }

        return age < life ? Freshness.Fresh : Freshness.Stale;
    }

    /// <summary>
    /// The true age, or null when it cannot be known. A date that makes a letter younger than its count is wrong.
    /// </summary>
    internal long? AgeOf(MailAge age)
    {
        age = Advance(age, Now);
        if (age.Bounded)
        {
            return age.AtLeast;
        }

        var byDate = TrustedDate - age.SentAt;
        if (byDate is null || byDate < age.AtLeast - DateTolerance)
        {
            return null;
        }

        return Math.Max(byDate.Value, age.AtLeast);
    }

    internal bool CountedAllSince(long reading) => reading > _lastBreak;

    internal MailAge Advance(MailAge age, long now) => age with
    {
        AtLeast = age.AtLeast + Math.Max(0, now - age.Reading),
        Bounded = age.Bounded && CountedAllSince(age.Reading) && age.Reading <= now,
        Reading = now,
    };

    /// <summary>
    /// A reading that may be stored. It is saved in the same write, so the odometer never restarts behind it.
    /// </summary>
    internal long Stamp(Db db)
    {
        var uptime = UptimeOf(_boot);
        var saved = new Saved(_offset + uptime, _lastBreak, _boot.Id, uptime, SynchronisedDateOf(_dates));
        db.SetValue(ValueName, saved.ToBytes());
        return saved.Reading;
    }

    private static long UptimeOf(Boot boot) => (long)boot.Uptime().TotalMilliseconds;

    private static long SynchronisedDateOf(MeshClock dates) =>
        dates.Source is ClockSource.Synchronised ? dates.BestGuess.ToUnixTimeMilliseconds() : 0;

    private sealed record Saved(long Reading, long LastBreak, Guid Boot, long Uptime, long Date)
    {
        public static Saved Parse(byte[] stored) => Pack.Read(stored, static (ref reader) =>
        {
            reader.ReadFields(5);
            return new Saved(
                Reading: reader.ReadInt64(),
                LastBreak: reader.ReadInt64(),
                Boot: new Guid(reader.ReadBlob(16)),
                Uptime: reader.ReadInt64(),
                Date: reader.ReadInt64());
        });

        public byte[] ToBytes() => Pack.Write((ref writer) =>
        {
            writer.WriteArrayHeader(5);
            writer.Write(Reading);
            writer.Write(LastBreak);
            writer.Write(Boot.ToByteArray());
            writer.Write(Uptime);
            writer.Write(Date);
        });
    }
}
