using EdgeNode.Core.Health;

namespace EdgeNode.Community.Members;

/// <summary>
/// The community's root key, on the node that has it. It is kept beside the node's own keys, with whether it has been
/// saved elsewhere.
/// </summary>
public sealed partial class RootKey : IPart
{
    internal const int SeedSize = 32;

    private const string Name = "root";
    private const string NextName = "root-next";
    private const string UnsavedCode = "root_key_not_saved";

    private readonly Lock _nextLock = new();
    private readonly ISecrets _secrets;
    private readonly Membership _membership;
    private readonly HealthBoard _health;
    private volatile Held? _held;
    private bool _hasNext = true;

    private RootKey(ISecrets secrets, Membership membership, HealthBoard health, Held? held)
    {
        _secrets = secrets;
        _membership = membership;
        _health = health;
        _held = held;
    }

    /// <summary>The byte after the seed.</summary>
    private enum Copies : byte
    {
        OnlyHere,
        Saved,

        /// <summary>Only here, and still needed although the node has left its community.</summary>
        OnlyHereAndNeeded,
    }

    /// <summary><see cref="IsHere"/> may have changed.</summary>
    public event Action? Changed;

    /// <summary>Whether this node has its community's root key. If so, holding the button does not reset it.</summary>
    public bool IsHere => _held is { } held && held.Id == _membership.Community;

    /// <summary>
    /// Whether the key here is the only copy. It may be that of a former community, where others stayed or that can
    /// call this node back.
    /// </summary>
    public bool IsOnlyHere => _held?.Copies is Copies.OnlyHereAndNeeded || (IsHere && _held?.Copies is Copies.OnlyHere);

    /// <summary>Whether there is a key to export: its community's, or a former one's that is still of use.</summary>
    public bool CanExport => IsHere || IsOnlyHere || (_held is { } held && _membership.FormerRoots.Contains(held.Id));

    /// <summary>The refusal of anything that would erase the only copy.</summary>
    public static EdgeNodeException WouldBeLost(string how) => new(
        ErrorCodes.BadState,
        $"A root key exists only on this node. {how}, so save it first, with `edgenode root export FILE`.");

    public void Attach()
    {
        _membership.Changed += () => Review(atStart: false);
        Review(atStart: true);
    }

    /// <summary>
    /// The text of a file that <c>recover</c> reads. Call <see cref="MarkSaved"/> once it is safely written.
    /// </summary>
    public string Export()
    {
        using var key = Load(CanExport);
        return new RootFile(key.ExportSeed(), _membership.Self, IsHere ? _membership.Roster.Name : "").ToText();
    }

    public void MarkSaved(bool remove)
    {
        using var key = Load(CanExport);
        if (remove)
        {
            _secrets.Delete(Name);
            _held = null;
            Remind();
        }
        else
        {
            KeepSaved(key);
        }
    }

    /// <summary>Puts a saved key back, for acts that need it.</summary>
    public void Import(RootFile file)
    {
        using var key = file.ToKey();
        if (key.Id != _membership.RequireCommunity())
        {
            throw EdgeNodeException.BadRequest(_membership.FormerRoots.Contains(key.Id)
                ? "That is the root key of a community that this node has left. "
                    + "`edgenode recover FILE` takes your devices back there."
                : "That is the root key of another community.");
        }

        RequireRoomFor(key.Id);
        KeepSaved(key);
    }

    internal static RootKey Open(ISecrets secrets, Membership membership, HealthBoard health) =>
        new(secrets, membership, health, ReadHeld(secrets));

    internal SigningKey Load() => Load(IsHere);

    /// <summary>A node keeps one root key.</summary>
    internal void RequireRoomFor(NodeId community)
    {
        if (IsOnlyHere && _held?.Id != community)
        {
            throw WouldBeLost("This one would take its place");
        }
    }

    internal void KeepSaved(SigningKey key) => Keep(key, Copies.Saved);

    /// <summary>
    /// Keeps the key of a community that the node is about to found beside the present one, which it replaces once the
    /// node is there. So a power cut or a full disk in between loses neither.
    /// </summary>
    internal void KeepNext(SigningKey key)
    {
        lock (_nextLock)
        {
            TakeNext(orDiscard: true);
            _secrets.Write(NextName, key.ExportSeed());
            _hasNext = true;
        }
    }

    /// <summary>Call it before the node leaves its community.</summary>
    internal void LeaveBehind(bool stillNeeded)
    {
        if (stillNeeded && IsHere && IsOnlyHere)
        {
            using var key = Load();
            Keep(key, Copies.OnlyHereAndNeeded);
        }
    }

    private static Held? ReadHeld(ISecrets secrets)
    {
        if (secrets.Read(Name) is not { } stored)
        {
            return null;
        }

        using var key = SigningKey.FromSeed(stored.AsSpan(0, SeedSize));
        return new Held(key.Id, (Copies)stored[SeedSize]);
    }

    private SigningKey Load(bool isThere)
    {
        if (!isThere || _secrets.Read(Name) is not { } stored)
        {
            throw EdgeNodeException.Unauthorized(
                "This node does not have the community's root key. "
                + "Use the node that founded it, or `edgenode root import FILE`.");
        }

        return SigningKey.FromSeed(stored.AsSpan(0, SeedSize));
    }

    private void Keep(SigningKey key, Copies copies)
    {
        _secrets.Write(Name, [.. key.ExportSeed(), (byte)copies]);
        _held = new Held(key.Id, copies);
        Remind();
    }

    private void Review(bool atStart)
    {
        try
        {
            TakeNext(orDiscard: atStart);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // Both keys are still on the disk, and the next change or start tries again.
        }

        Remind();
    }

    /// <param name="orDiscard">No move is under way, so a key whose community was never entered is of no use.</param>
    private void TakeNext(bool orDiscard)
    {
        lock (_nextLock)
        {
            if (!_hasNext || _secrets.Read(NextName) is not { } seed)
            {
                _hasNext = false;
                return;
            }

            using var key = SigningKey.FromSeed(seed);
            var hasArrived = key.Id == _membership.Community;
            if (hasArrived && !IsHere)
            {
                Keep(key, Copies.OnlyHere);
            }

            if (hasArrived || orDiscard)
            {
                _secrets.Delete(NextName);
                _hasNext = false;
            }
        }
    }

    private void Remind()
    {
        if (IsOnlyHere)
        {
            var whose = IsHere ? "The community's" : "A former community's";
            _health.Set(
                UnsavedCode,
                Severity.Info,
                $"{whose} root key exists only on this node.",
                "Save it with `edgenode root export FILE`, and keep the file elsewhere.");
        }
        else
        {
            _health.Clear(UnsavedCode);
        }

        Changed?.Invoke();
    }

    private sealed record Held(NodeId Id, Copies Copies);
}
