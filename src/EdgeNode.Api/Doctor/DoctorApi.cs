namespace EdgeNode.Api;

/// <summary>Checking a node.</summary>
public static class DoctorApi
{
    public static OperationSet All { get; } = new("Node");

    public static Operation<Nothing, DoctorAnswer> Examine { get; } = All.Get<Nothing, DoctorAnswer>(
        "/v1/doctor", Role.View, "Run every check, with a next step for each finding", new() { FromAfar = true });
}

public sealed record DoctorAnswer : JsonRecord
{
    /// <summary>False when a finding is an error.</summary>
    public required bool Ok { get; init; }

    public required IReadOnlyList<FindingInfo> Findings { get; init; }
}

public sealed record FindingInfo : JsonRecord
{
    /// <summary>The severity of good news. The others are the <see cref="Severities"/>.</summary>
    public const string Good = "ok";

    /// <summary>What was looked at, such as clock, disk or peers.</summary>
    public required string Check { get; init; }

    /// <summary>ok, info, warning or error.</summary>
    public required string Severity { get; init; }

    public required string Message { get; init; }

    /// <summary>Null for good news.</summary>
    public string? NextStep { get; init; }
}
