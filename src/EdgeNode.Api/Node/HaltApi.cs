namespace EdgeNode.Api;

/// <summary>Stopping the owner's devices, and letting them run again.</summary>
public static class HaltApi
{
    public const double MostWaitSeconds = 600;

    public static OperationSet All { get; } = new("Node");

    public static Operation<HaltRequest, OrderAnswer> Halt { get; } = All.Post<HaltRequest, OrderAnswer>(
        "/v1/halt",
        Role.Admin,
        "Stop tools, outputs and models on the owner's devices; an anchor also stops what neighbours share",
        new() { AlwaysServed = true });

    public static Operation<ResumeRequest, OrderAnswer> Resume { get; } = All.Post<ResumeRequest, OrderAnswer>(
        "/v1/resume", Role.Admin, "End a halt");
}

public sealed record HaltRequest : JsonRecord
{
    /// <summary>What each device's status will say, in up to 200 characters.</summary>
    public string? Reason { get; init; }

    /// <summary>How long to wait for the devices to confirm, from 0 to 600; 5 by default.</summary>
    public double? WaitSeconds { get; init; }
}

public sealed record ResumeRequest : JsonRecord
{
    /// <summary>Resumes this node alone, which need not be an administrator.</summary>
    public bool Here { get; init; }

    /// <summary>How long to wait for the devices to confirm, from 0 to 600; 5 by default.</summary>
    public double? WaitSeconds { get; init; }
}

/// <summary>What became of a halt or a resume. Release 0.1.0 tells only halted, reason and mailed.</summary>
public sealed record OrderAnswer : JsonRecord
{
    /// <summary>Whether this node is halted now.</summary>
    public required bool Halted { get; init; }

    /// <summary>Who halted this node and why.</summary>
    public string? Reason { get; init; }

    /// <summary>Which other owner's anchor halted the community and why.</summary>
    public string? SharingReason { get; init; }

    /// <summary>To how many members the order was also sent as mail.</summary>
    public required long Mailed { get; init; }

    /// <summary>False when the disk did not take the order, which holds all the same until the node restarts.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? Saved { get; init; }

    /// <summary>Whether this node and all of the owner's devices have done as they were told.</summary>
    public bool Confirmed { get; init; }

    /// <summary>Those that the order is for, the owner's first.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<OrderedDeviceInfo>? Devices { get; init; }
}

public sealed record OrderedDeviceInfo : JsonRecord
{
    public required string Id { get; init; }

    public required string Name { get; init; }

    /// <summary>Whether it is one of the owner's devices.</summary>
    public required bool Own { get; init; }

    /// <summary>confirmed, unconfirmed, still_halted, resumed, cannot_confirm or does_not_obey.</summary>
    public required string State { get; init; }

    /// <summary>Who halted an own device and why, as it last said.</summary>
    public string? Reason { get; init; }
}

/// <summary>The values of <see cref="OrderedDeviceInfo.State"/>.</summary>
public static class OrderStates
{
    public const string Confirmed = "confirmed";

    /// <summary>It has not said that it heard the order. It may be off, frozen or out of reach.</summary>
    public const string Unconfirmed = "unconfirmed";

    /// <summary>It heard the resume, and another halt holds it.</summary>
    public const string StillHalted = "still_halted";

    /// <summary>It heard the halt, and a resume has lifted that since.</summary>
    public const string Resumed = "resumed";

    /// <summary>It runs release 0.1.0, which obeys an anchor without a word.</summary>
    public const string CannotConfirm = "cannot_confirm";

    /// <summary>It runs release 0.1.0, which obeys only anchors, and the order is not an anchor's.</summary>
    public const string DoesNotObey = "does_not_obey";
}
