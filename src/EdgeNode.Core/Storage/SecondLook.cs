using System.Diagnostics;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Core.Storage;

internal enum Verdict
{
    Whole,
    Damaged,

    /// <summary>The disk gives nothing at present, which says nothing about the store.</summary>
    Unreadable,
}

/// <summary>Judges a store that SQLite has complained of, by a full integrity check on a fresh connection.</summary>
internal sealed class SecondLook(StoreFile file)
{
    /// <summary>
    /// A verdict stands for this many times as long as it took, so that a flaky card is not read through without pause.
    /// </summary>
    private const int RestFactor = 10;

    private readonly Lock _lock = new();
    private Verdict _verdict;
    private long _standsUntil;

    public Verdict Take()
    {
        lock (_lock)
        {
            var start = Stopwatch.GetTimestamp();
            if (_verdict == Verdict.Damaged || start < _standsUntil)
            {
                return _verdict;
            }

            _verdict = Judge();
            var end = Stopwatch.GetTimestamp();
            _standsUntil = end + ((end - start) * RestFactor);
            return _verdict;
        }
    }

    /// <summary>
    /// The check's own reads may fail in passing too, so damage must show twice, on a disk that answers afterwards.
    /// </summary>
    private Verdict Judge()
    {
        var first = Check();
        if (first == Verdict.Whole)
        {
            return first;
        }

        var second = Check();
        if (second == Verdict.Whole)
        {
            return second;
        }

        var confirmed = first == Verdict.Damaged && second == Verdict.Damaged && file.CanBeRead();
        return confirmed ? Verdict.Damaged : Verdict.Unreadable;
    }

    private Verdict Check()
    {
        try
        {
            using var db = file.OpenReader();
            var finding = db.First("PRAGMA integrity_check(1)", row => row.GetString(0));
            return finding == "ok" ? Verdict.Whole : Verdict.Damaged;
        }
        catch (SqliteException e)
        {
            // A garbled schema or full-text index gives a plain error. Any other code is about the machine.
            var aboutContent = SqliteErrors.SuggestsDamage(e) || e.SqliteErrorCode == SQLitePCL.raw.SQLITE_ERROR;
            return aboutContent ? Verdict.Damaged : Verdict.Unreadable;
        }
    }
}
