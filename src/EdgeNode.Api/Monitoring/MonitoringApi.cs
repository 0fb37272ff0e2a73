namespace EdgeNode.Api;

/// <summary>The node's numbers.</summary>
public static class MonitoringApi
{
    public static OperationSet All { get; } = new("Node");

    public static Operation<Nothing, MetricsAnswer> Metrics { get; } = All.Get<Nothing, MetricsAnswer>(
        "/v1/metrics", Role.View, "The metrics in Prometheus's text format", new() { FromAfar = true });
}

public sealed record MetricsAnswer : JsonRecord
{
    public required string Text { get; init; }
}

/// <summary>
/// What <c>/health</c> on the metrics listener answers. It has codes only, since a message may name a person's devices
/// or files.
/// </summary>
internal sealed record HealthSummary(string Status, IReadOnlyList<HealthSummaryItem> Conditions) : JsonRecord;

internal sealed record HealthSummaryItem(string Code, string Severity) : JsonRecord;
