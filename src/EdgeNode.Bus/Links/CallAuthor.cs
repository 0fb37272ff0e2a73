using EdgeNode.Core.Wire;
using MessagePack;

namespace EdgeNode.Bus.Links;

/// <summary>
/// What a call tells its callee of its principal: <c>[most_effect, kind, name]</c>. It can only take rights away, so
/// the callee need not trust it. Kind and name stay on the node: they are set only in a call that it queues for itself.
/// </summary>
internal sealed record CallAuthor(
    CapabilityEffect MostEffect, PrincipalKind Kind = PrincipalKind.Node, string Name = "")
{
    /// <summary>Null for a principal without a limit, whose calls are as release 0.1.0 sends them.</summary>
    public static CallAuthor? ForOtherNode(Principal principal) =>
        principal.MostEffect == CapabilityEffect.Manage ? null : new CallAuthor(principal.MostEffect);

    public static CallAuthor ForThisNode(Principal principal) =>
        new(principal.MostEffect, principal.Kind, principal.Name);

    /// <summary>The principal of a call that came from this caller.</summary>
    public static Principal Resolve(CallAuthor? author, Caller caller)
    {
        if (author is null)
        {
            return Principal.Remote(caller);
        }

        return caller.IsSelf
            ? Principal.Restore(author.Kind, author.Name, author.MostEffect)
            : Principal.Remote(caller).LimitedTo(author.MostEffect);
    }

    public static CallAuthor Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(3);
        var mostEffect = (CapabilityEffect)reader.ReadByte();
        var kind = (PrincipalKind)reader.ReadByte();
        var name = reader.ReadText(int.MaxValue);
        reader.SkipFields(extra);

        // A limit of a later release is taken as the strictest.
        return new CallAuthor(mostEffect > CapabilityEffect.Manage ? CapabilityEffect.Read : mostEffect, kind, name);
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(3);
        writer.Write((byte)MostEffect);
        writer.Write((byte)Kind);
        writer.Write(Name);
    }
}
