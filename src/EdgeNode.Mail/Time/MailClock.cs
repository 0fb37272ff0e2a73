using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Core.Wire;

namespace EdgeNode.Mail.Time;

/// <summary>
/// An odometer of milliseconds that outlives restarts and never runs fast. Time spent switched off counts only when a time service
/// vouched for the date on both sides of it. Otherwise it is a break: whatever was stamped before is older than the odometer says.
/// </summary>
public sealed class MailClock
{
    private const string ValueName = "mail_clock";
    private const long DateTolerance = 60_000;

    private readonly Boot _boot;
    private readonly MeshClock _dates;
    private readonly long _offset;
    private readonly long _lastBreak = -1;

    internal MailClock(Store store, Boot boot, MeshClock dates)
    {
        (_boot, _dates) = (boot, dates);
        if (store.Read(db => db.GetValue(ValueName)) is not { } stored)
        {
            return;
        }

        var saved = Saved.Parse(stored);
        (_offset, _lastBreak) = saved.Boot == boot.Id && saved.Uptime <= Uptime ? (saved.Reading - saved.Uptime, saved.LastBreak)
            : saved.Date > 0 && SynchronisedDate - saved.Date is > 0 and var away ? (saved.Reading + away - Uptime, saved.LastBreak)
            : (saved.Reading + 1, saved.Reading);
    }

    internal long Now => _offset + Uptime;

    /// <summary>A board's own clock is left out: after a power cut it resumes from the last date that it saw, weeks behind.</summary>
    internal long? TrustedDate => _dates.Source is ClockSource.Synchronised or ClockSource.Anchor ? _dates.Now?.ToUnixTimeMilliseconds() : null;

    private long Uptime => (long)_boot.Uptime().TotalMilliseconds;

    private long SynchronisedDate => _dates.Source is ClockSource.Synchronised ? _dates.BestGuess.ToUnixTimeMilliseconds() : 0;

    /// <summary>Judges a letter at this moment, by its holders' count and, where that has a hole, by the date.</summary>
    public Freshness Judge(MailAge age) => LifeLeft(age) == TimeSpan.Zero ? Freshness.Stale : Compare(AgeOf(age), age.Life);

    /// <summary>The most life that the letter can have left.</summary>
    public TimeSpan LifeLeft(MailAge age) => TimeSpan.FromMilliseconds(Math.Max(0, age.Life - Advance(age, Now).AtLeast));

    /// <summary>Has a clock whose saved reading is gone go on from the given one. All that was stamped before is then of unknown age.</summary>
    internal static void ResumeIfLost(Db db, long reading)
    {
        if (db.GetValue(ValueName) is null)
        {
            db.SetValue(ValueName, new Saved(reading, reading, Guid.Empty, 0, 0).ToBytes());
        }
    }

    internal static Freshness Compare(long? age, long life) => age is null ? Freshness.Unknown : age < life ? Freshness.Fresh : Freshness.Stale;

    /// <summary>The true age, or null when it cannot be known. A date that makes a letter younger than its count is wrong.</summary>
    internal long? AgeOf(MailAge age)
    {
        age = Advance(age, Now);
        return age.Bounded ? age.AtLeast
            : TrustedDate - age.SentAt is { } byDate && byDate >= age.AtLeast - DateTolerance ? Math.Max(byDate, age.AtLeast)
            : null;
    }

    internal bool CountedAllSince(long reading) => reading > _lastBreak;

    internal MailAge Advance(MailAge age, long now) =>
        age with { AtLeast = age.AtLeast + Math.Max(0, now - age.Reading), Bounded = age.Bounded && CountedAllSince(age.Reading) && age.Reading <= now, Reading = now };

    /// <summary>A reading that may be stored. It is saved in the same write, so the odometer never restarts behind it.</summary>
    internal long Stamp(Db db)
    {
        var uptime = Uptime;
        db.SetValue(ValueName, new Saved(_offset + uptime, _lastBreak, _boot.Id, uptime, SynchronisedDate).ToBytes());
        return _offset + uptime;
    }

    private sealed record Saved(long Reading, long LastBreak, Guid Boot, long Uptime, long Date)
    {
        public static Saved Parse(byte[] stored) => Pack.Read(stored, static (ref reader) =>
        {
            reader.ReadFields(5);
            return new Saved(reader.ReadInt64(), reader.ReadInt64(), new Guid(reader.ReadBlob(16)), reader.ReadInt64(), reader.ReadInt64());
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
