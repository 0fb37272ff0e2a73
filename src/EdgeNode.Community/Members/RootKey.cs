using EdgeNode.Core.Health;

namespace EdgeNode.Community.Members;

/// <summary>The community's root key, on the node that has it. It is kept beside the node's own keys, with whether it has been saved elsewhere.</summary>
public sealed class RootKey
{
    private const string Name = "root", UnsavedCode = "root_key_not_saved";
    private const int SeedSize = 32;

    private readonly ISecrets _secrets;
    private readonly Membership _membership;
    private readonly HealthBoard _health;
    private volatile Held? _held;

    public RootKey(ISecrets secrets, Membership membership, HealthBoard health)
    {
        (_secrets, _membership, _health) = (secrets, membership, health);
        if (secrets.Read(Name) is { } stored)
        {
            using var key = SigningKey.FromSeed(stored.AsSpan(0, SeedSize));
            _held = new Held(key.Id, Saved: stored[SeedSize] == 1);
        }

        membership.Changed += Remind;
        Remind();
    }

    /// <summary><see cref="IsHere"/> may have changed.</summary>
    public event Action? Changed;

    /// <summary>Whether this node has its community's root key. If so, holding the button does not reset it.</summary>
    public bool IsHere => _held is { } held && held.Id == _membership.Community;

    /// <summary>Whether the key here is the only copy.</summary>
    public bool IsOnlyHere => IsHere && _held is { Saved: false };

    /// <summary>The text of a file that <c>recover</c> reads. Call <see cref="MarkSaved"/> once it is safely written.</summary>
    public string Export()
    {
        using var key = Load();
        return new RootFile(key.ExportSeed(), _membership.Self, _membership.Roster.Name).ToText();
    }

    public void MarkSaved(bool remove)
    {
        using var key = Load();
        if (remove)
        {
            _secrets.Delete(Name);
            _held = null;
            Remind();
        }
        else
        {
            Keep(key, saved: true);
        }
    }

    /// <summary>Puts a saved key back, for acts that need it.</summary>
    public void Import(RootFile file)
    {
        using var key = file.ToKey();
        Keep(key.Id == (_membership.Community ?? throw Membership.Alone()) ? key : throw EdgeNodeException.BadRequest("That is the root key of another community."), saved: true);
    }

    internal SigningKey Load() => IsHere && _secrets.Read(Name) is { } stored
        ? SigningKey.FromSeed(stored.AsSpan(0, SeedSize))
        : throw EdgeNodeException.Unauthorized("This node does not have the community's root key. Use the node that founded it, or `edgenode root import FILE`.");

    internal void Keep(SigningKey key, bool saved)
    {
        _secrets.Write(Name, [.. key.ExportSeed(), saved ? (byte)1 : (byte)0]);
        _held = new Held(key.Id, saved);
        Remind();
    }

    private void Remind()
    {
        if (IsOnlyHere)
        {
            _health.Set(UnsavedCode, Severity.Info, "The community's root key exists only on this node.", "Save it with `edgenode root export FILE`, and keep the file elsewhere.");
        }
        else
        {
            _health.Clear(UnsavedCode);
        }

        Changed?.Invoke();
    }

    private sealed record Held(NodeId Id, bool Saved);
}
