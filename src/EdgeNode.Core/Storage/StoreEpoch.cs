using System.Globalization;
using System.Security.Cryptography;
using System.Text;

namespace EdgeNode.Core.Storage;

/// <summary>
/// The store's epoch, and the generation file that shows when it must change. That file counts starts and stops, and
/// the database records both its count and its ctime. A database that was put back alone is behind the count; a folder
/// that was put back whole has another ctime.
/// </summary>
/// <param name="file">Null for a store in memory.</param>
internal sealed class StoreEpoch(StoreFile? file)
{
    private const string EpochName = "epoch";
    private const string GenerationName = "generation";
    private const string ChangeTimeName = "generation_ctime";

    /// <summary>The generation that the recorded ctime belongs to.</summary>
    private const string StampedName = "generation_stamped";

    private readonly Lock _lock = new();
    private long _value;
    private bool _unsaved;

    public long Value => Volatile.Read(ref _value);

    /// <summary>Has a copy take a new epoch, without a notice, when it is next opened.</summary>
    public static void Forget(Db db) => StoreValues.Delete(db, EpochName);

    /// <summary>
    /// Inside a write: takes the stored epoch, or a new one if there is none or the store was put back.
    /// </summary>
    public void Load(Db db)
    {
        var stored = StoreValues.Number(db, EpochName);
        var counted = ReadGenerationFile();
        if (stored is { } epoch && !WasPutBack(db, counted))
        {
            _value = epoch;
            return;
        }

        _value = RandomEpoch();
        StoreValues.Set(db, EpochName, _value);
        StoreValues.Set(db, GenerationName, counted);
        StoreValues.Delete(db, StampedName);
        if (stored is not null)
        {
            StoreValues.Set(db, StoreValues.WentBack, 1);
        }
    }

    /// <summary>
    /// Leaves the present epoch at once, so that nothing more is done in its name even if the disk refuses the new one.
    /// </summary>
    public void Renew()
    {
        lock (_lock)
        {
            if (!_unsaved)
            {
                Volatile.Write(ref _value, RandomEpoch());
                _unsaved = true;
            }
        }
    }

    /// <summary>Inside a write: stores what <see cref="Renew"/> chose, unless that has been done.</summary>
    public void Save(Db db)
    {
        lock (_lock)
        {
            if (_unsaved)
            {
                StoreValues.Set(db, EpochName, _value);
                StoreValues.Set(db, StoreValues.WentBack, 1);
                db.AfterCommit(NoteSaved);
            }
        }
    }

    /// <summary>
    /// The database counts first, and the ctime is recorded last, with the count that it belongs to. So a crash between
    /// any two steps never looks like a restore.
    /// </summary>
    public void NextGeneration(StoreWriter writer)
    {
        if (file is null)
        {
            return;
        }

        try
        {
            long generation = 0;
            writer.Write(db =>
            {
                Save(db);
                generation = (StoreValues.Number(db, GenerationName) ?? 0) + 1;
                StoreValues.Set(db, GenerationName, generation);
            });
            var count = generation.ToString(CultureInfo.InvariantCulture);
            AtomicFile.Write(file.GenerationPath, Encoding.ASCII.GetBytes(count));
            if (Posix.ChangeTime(file.GenerationPath) is { } changed)
            {
                writer.Write(db =>
                {
                    StoreValues.Set(db, StampedName, generation);
                    StoreValues.Set(db, ChangeTimeName, changed);
                });
            }
        }
        catch (Exception e) when (e is EdgeNodeException or IOException or UnauthorizedAccessException)
        {
            // A node on a full disk still starts and stops.
        }
    }

    private static long RandomEpoch() => BitConverter.ToInt64(RandomNumberGenerator.GetBytes(8)) & long.MaxValue;

    private void NoteSaved()
    {
        lock (_lock)
        {
            _unsaved = false;
        }
    }

    private bool WasPutBack(Db db, long counted)
    {
        var generation = StoreValues.Number(db, GenerationName) ?? 0;
        if (generation < counted)
        {
            return true;
        }

        return file is not null
            && StoreValues.Number(db, StampedName) == generation
            && Posix.ChangeTime(file.GenerationPath) is { } changed
            && changed != StoreValues.Number(db, ChangeTimeName);
    }

    private long ReadGenerationFile()
    {
        try
        {
            var text = File.Exists(file?.GenerationPath) ? File.ReadAllText(file.GenerationPath) : null;
            return long.TryParse(text, CultureInfo.InvariantCulture, out var generation) ? generation : 0;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return 0;
        }
    }
}
