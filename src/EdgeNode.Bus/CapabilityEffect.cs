namespace EdgeNode.Bus;

/// <summary>
/// What a capability does, from least to most. It decides which <see cref="Principal"/> may call it. The numbers are
/// stored and sent, and never change.
/// </summary>
public enum CapabilityEffect
{
    /// <summary>It changes nothing, and tells no secret. Every console session may call it.</summary>
    Read = 0,

    /// <summary>It switches a pin, runs a tool or a model, sends a message, or the like.</summary>
    Operate = 1,

    /// <summary>It manages a node or a community. Neither a rule nor a grant can ever call it.</summary>
    Manage = 2,
}

internal static class CapabilityEffects
{
    /// <summary>What to assume of a capability that does not say. It is never that it only reads.</summary>
    public static CapabilityEffect Default(string name, Trust trust)
    {
        var isForManagers = trust is Trust.Anchor or Trust.Administrator or Trust.Self;
        return isForManagers || ManagesCommunity(name) ? CapabilityEffect.Manage : CapabilityEffect.Operate;
    }

    /// <summary>What a capability counts as. No provider can pass off the community's own as harmless.</summary>
    public static CapabilityEffect Of(string name, Trust trust, CapabilityEffect? declared)
    {
        if (declared is null || ManagesCommunity(name))
        {
            return Default(name, trust);
        }

        return declared.Value;
    }

    private static bool ManagesCommunity(string name) => name.StartsWith("community.", StringComparison.Ordinal);
}
