using System.Security.Cryptography;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Wire;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>
/// How far this node's store has come, and the latest <see cref="Mark"/> of each peer. Both ride along in writes that
/// mail makes anyway, among the store's small values, so they cost no sync of their own.
/// </summary>
internal sealed class Marks
{
    private const string ValueName = "mail_steps";
    private const int MaxStarts = 1024;

    private readonly Identity _identity;
    private readonly Store _store;
    private readonly Dictionary<NodeId, byte[]> _unsaved = [];
    private readonly long _run = BitConverter.ToInt64(RandomNumberGenerator.GetBytes(8)) & long.MaxValue;
    private volatile Position _committed;
    private volatile SignedPosition? _signed;

    private Marks(Identity identity, Store store, Position committed)
    {
        _identity = identity;
        _store = store;
        _committed = committed;
    }

    /// <summary>This node's mark, signed. It never runs ahead of the disk.</summary>
    public ReadOnlyMemory<byte> Own
    {
        get
        {
            var position = _committed;
            if (position.Steps == 0)
            {
                return default;
            }

            var signed = _signed;
            if (signed?.Position != position)
            {
                var mark = new Mark(_identity.Id, _store.Epoch, position.Run, position.Steps);
                signed = new SignedPosition(position, mark.Sign(_identity.Signing));
                _signed = signed;
            }

            return signed.Bytes;
        }
    }

    public static Marks Open(Identity identity, Store store) => new(identity, store, store.Read(Saved));

    /// <summary>Call it in each write that takes or queues mail.</summary>
    public void Step(Db db)
    {
        var before = Saved(db);
        if (before.Run != _run && before.Steps > 0)
        {
            db.Execute("INSERT OR REPLACE INTO mail_starts (run, steps) VALUES (?1, ?2)", before.Run, before.Steps);
            db.Execute(
                """
                DELETE FROM mail_starts WHERE run IN (
                    SELECT run FROM mail_starts ORDER BY steps DESC LIMIT -1 OFFSET ?1)
                """,
                MaxStarts);
        }

        var now = new Position(_run, before.Steps + 1);
        db.SetValue(ValueName, now.ToBytes());
        db.AfterCommit(() => _committed = now);
    }

    /// <summary>Whether this node once signed that mark, and its store knows nothing of it now.</summary>
    public bool WasLost(Mark mark)
    {
        if (mark.Node != _identity.Id || mark.Epoch != _store.Epoch)
        {
            return false;
        }

        return mark.Steps > _store.Read(db => KnownSteps(db, mark.Run));
    }

    /// <summary>
    /// Keeps what a member gave on its link, from the next <see cref="SavePeers"/> on. Only the member itself ever
    /// reads it.
    /// </summary>
    public void NotePeer(NodeId peer, ReadOnlyMemory<byte> signed)
    {
        if (signed.Length is > 0 and <= Mark.MaxBytes)
        {
            lock (_unsaved)
            {
                _unsaved[peer] = signed.ToArray();
            }
        }
    }

    public void SavePeers(Db db)
    {
        lock (_unsaved)
        {
            foreach (var (peer, signed) in _unsaved)
            {
                db.SetValue(NameFor(peer), signed);
                db.AfterCommit(() => NoteSaved(peer, signed));
            }
        }
    }

    /// <summary>Empty when that peer has given none.</summary>
    public byte[] OfPeer(NodeId peer)
    {
        lock (_unsaved)
        {
            if (_unsaved.TryGetValue(peer, out var signed))
            {
                return signed;
            }
        }

        return _store.Read(db => db.GetValue(NameFor(peer))) ?? [];
    }

    private static string NameFor(NodeId peer) => $"mail_mark {peer}";

    private static long? KnownSteps(Db db, long run)
    {
        var latest = Saved(db);
        if (run == latest.Run)
        {
            return latest.Steps;
        }

        // Of a run older than any in a full table, nothing can be said.
        return db.Number("SELECT steps FROM mail_starts WHERE run = ?1", run)
            ?? db.Number("SELECT iif(count(*) < ?1, 0, min(steps)) FROM mail_starts", MaxStarts);
    }

    private static Position Saved(Db db) =>
        db.GetValue(ValueName) is { } stored ? Position.Parse(stored) : new Position(0, 0);

    private void NoteSaved(NodeId peer, byte[] signed)
    {
        lock (_unsaved)
        {
            if (_unsaved.GetValueOrDefault(peer) == signed)
            {
                _unsaved.Remove(peer);
            }
        }
    }

    private sealed record SignedPosition(Position Position, byte[] Bytes);

    private sealed record Position(long Run, long Steps)
    {
        public static Position Parse(byte[] stored) => Pack.Read(stored, static (ref reader) =>
        {
            reader.ReadFields(2);
            return new Position(reader.ReadInt64(), reader.ReadInt64());
        });

        public byte[] ToBytes() => Pack.Write((ref writer) =>
        {
            writer.WriteArrayHeader(2);
            writer.Write(Run);
            writer.Write(Steps);
        });
    }
}
