using Microsoft.Data.Sqlite;

namespace EdgeNode.Core.Storage;

/// <summary>
/// Keeps the store writable on a disk that is nearly full. There, a transaction borrows the reserve for its log, which
/// is emptied straight after. Only the database's growth would use the reserve up, so that is refused to all but the
/// jobs that may use it. The writer calls <see cref="Prepare"/>, <see cref="Admit"/> and <see cref="Restore"/> round
/// each transaction.
/// </summary>
internal sealed class DiskRoom(Db writer, StoreFile file, WriteAheadLog log, DiskReserve reserve, Disk disk)
{
    /// <summary>With this much free, no transaction can come near the reserve.</summary>
    private const long Ample = 256 * 1024 * 1024;

    /// <summary>The room from which the disk no longer counts as full.</summary>
    private const long Useful = 1024 * 1024;

    private bool _tight;
    private bool _borrowed;

    /// <summary>The database's size before the transaction, or null if it may grow unchecked.</summary>
    private long? _pagesBefore;

    /// <summary>What is free once the reserve is whole. It is negative while the reserve is short.</summary>
    private long Spare => disk.FreeBytes() + reserve.Held - reserve.Size - DiskReserve.Slack;

    public void Prepare(bool useReserve)
    {
        var free = disk.FreeBytes();
        SetTight(free < 2 * reserve.Size);
        if ((_tight || useReserve) && !log.IsEmpty)
        {
            Borrow();
            Restore();
        }

        _pagesBefore = useReserve || free >= Ample ? null : Pages();
        if (useReserve)
        {
            Borrow();
        }
    }

    /// <summary>Call it before the commit of a transaction that changed something.</summary>
    /// <exception cref="SqliteException">The database would grow into the reserve.</exception>
    public void Admit()
    {
        if (_pagesBefore is not { } before)
        {
            return;
        }

        var pages = Pages();
        if (pages > before && (pages * file.PageBytes) - file.DatabaseBytes > Spare)
        {
            throw new SqliteException("The disk has only the store's reserve left.", SQLitePCL.raw.SQLITE_FULL);
        }

        // A log that could not be emptied would keep what it borrows.
        if (_tight && log.IsEmpty)
        {
            Borrow();
        }
    }

    /// <summary>Call it after the transaction, however that ended.</summary>
    public void Restore()
    {
        if (_borrowed)
        {
            _borrowed = false;
            log.Empty();
            reserve.Fill();
        }
    }

    public void FillReserve() => reserve.Fill();

    /// <summary>
    /// Deleted rows leave free pages in the database, which count as room although the disk stays full.
    /// </summary>
    public bool HasRoom()
    {
        try
        {
            return Math.Max(0, Spare) + (writer.Number("PRAGMA freelist_count") * file.PageBytes) >= Useful;
        }
        catch (SqliteException)
        {
            return false;
        }
    }

    private long Pages() => writer.Number("PRAGMA page_count") ?? 0;

    private void Borrow()
    {
        _borrowed = true;
        reserve.Release();
    }

    /// <summary>
    /// On a tight disk a transaction stays in memory until it is admitted, since before that its log has no room.
    /// </summary>
    private void SetTight(bool tight)
    {
        if (tight != _tight)
        {
            var pagesInMemory = tight ? Math.Max(1, reserve.Size / file.PageBytes) : 1;
            writer.ExecuteScript($"PRAGMA cache_spill = {pagesInMemory}");
            _tight = tight;
        }
    }
}
