namespace EdgeNode.Api;

public sealed record OpenWindowAnswer : JsonRecord
{
    /// <summary>Six letters and digits, to type on the other device.</summary>
    public required string Code { get; init; }

    /// <summary>The code with the node's key and address, for a QR code or another network.</summary>
    public required string Uri { get; init; }

    public required long SecondsLeft { get; init; }
}

/// <summary>A node nearby whose pairing window is open.</summary>
public sealed record WindowInfo : JsonRecord
{
    public required string Id { get; init; }

    public required string Name { get; init; }
}

public sealed record PairRequest : JsonRecord
{
    /// <summary>The code of the refusal when several windows are open, and <see cref="Node"/> must say which.</summary>
    public const string SeveralWindows = "several_windows";

    /// <summary>The other device's code, or its pairing URI.</summary>
    public required string Code { get; init; }

    /// <summary>The other device's address, when it is on another network.</summary>
    public string? At { get; init; }

    /// <summary>Which device, when several have a window open.</summary>
    public string? Node { get; init; }

    /// <summary>The device's former identity, which is then revoked.</summary>
    public string? Replaces { get; init; }
}

public sealed record PairAnswer : JsonRecord
{
    public required string Id { get; init; }

    public required string Name { get; init; }

    /// <summary>The id that was revoked in its place.</summary>
    public string? Replaced { get; init; }

    /// <summary>The id of another device of this owner's that has the same name.</summary>
    public string? Namesake { get; init; }
}

public sealed record ResetRequest : JsonRecord
{
    /// <summary>Tells no member; for a copied card whose original stays.</summary>
    public bool Quietly { get; init; }

    /// <summary>Goes ahead even if the only copy of the root key is here.</summary>
    public bool Force { get; init; }
}

public sealed record ResetAnswer : JsonRecord
{
    /// <summary>The reset is over once the node's status shows another instance.</summary>
    public required long Instance { get; init; }

    /// <summary>How many members heard of the departure.</summary>
    public required long Told { get; init; }
}
