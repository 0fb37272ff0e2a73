namespace EdgeNode.Api;

/// <summary>HART, HearthNet and Mesh Transport. A bridge that is off answers <c>not_found</c>.</summary>
public static class BridgesApi
{
    public static OperationSet All { get; } = new("Bridges");

    public static Operation<ScanRequest, IReadOnlyList<ScannedNodeInfo>> Scan { get; } =
        All.Post<ScanRequest, IReadOnlyList<ScannedNodeInfo>>(
            "/v1/scan", Role.Operate, "Listen for nodes of every kind on the LAN");

    public static Operation<Nothing, HartStatus> Hart { get; } = All.Get<Nothing, HartStatus>(
        "/v1/hart", Role.View, "The HART bridge's peers", new() { FromAfar = true });

    public static Operation<Nothing, HearthNetStatus> HearthNet { get; } = All.Get<Nothing, HearthNetStatus>(
        "/v1/hearthnet", Role.View, "The HearthNet bridge's peers", new() { FromAfar = true });

    public static Operation<Nothing, IReadOnlyList<HearthNetEventInfo>> HearthNetEvents { get; } =
        All.Get<Nothing, IReadOnlyList<HearthNetEventInfo>>(
            "/v1/hearthnet/events", Role.View, "HearthNet events that could not enter the log");

    public static Operation<Nothing, TransportStatus> Transport { get; } = All.Get<Nothing, TransportStatus>(
        "/v1/transport", Role.View, "The Mesh Transport bridge's keys and peers", new() { FromAfar = true });

    public static Operation<Nothing, IReadOnlyList<TransportTaskInfo>> TransportTasks { get; } =
        All.Get<Nothing, IReadOnlyList<TransportTaskInfo>>(
            "/v1/transport/tasks", Role.View, "The tasks sent to Mesh Transport nodes");

    public static Operation<TransportTaskRequest, TransportTaskAnswer> SendTransportTask { get; } =
        All.Post<TransportTaskRequest, TransportTaskAnswer>(
            "/v1/transport/tasks", Role.Operate, "Queue a task for a Mesh Transport node");
}
