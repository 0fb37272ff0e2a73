namespace EdgeNode.Api;

/// <summary>
/// Listing, calling and lending capabilities. Any session may ask for a call: the node then judges its role by what
/// that capability does.
/// </summary>
public static class BusApi
{
    public static OperationSet All { get; } = new("Bus");

    public static Operation<CapabilitiesRequest, IReadOnlyList<CapabilityInfo>> Capabilities { get; } =
        All.Get<CapabilitiesRequest, IReadOnlyList<CapabilityInfo>>("/v1/capabilities", Role.View, "Who offers what");

    public static Operation<CapabilityRequest, CallAnswer> Call { get; } =
        All.Post<CapabilityRequest, CallAnswer>("/v1/call", Role.View, "Call a capability");

    public static StreamOperation<CapabilityRequest, CallFrame> CallStream { get; } =
        All.Stream<CapabilityRequest, CallFrame>(
            HttpMethod.Post,
            "/v1/call/stream",
            Role.View,
            "Call a capability, and get each frame; the last event is done");

    public static Operation<CapabilityRequest, QueueAnswer> Queue { get; } = All.Post<CapabilityRequest, QueueAnswer>(
        "/v1/call/queue", Role.View, "Queue a call for when its node is next on");

    public static StreamOperation<Nothing, QueuedCallInfo> Results { get; } = All.Stream<Nothing, QueuedCallInfo>(
        HttpMethod.Get, "/v1/results", Role.View, "What became of queued calls");

    public static Operation<ResultRequest, QueuedCallInfo> Result { get; } = All.Get<ResultRequest, QueuedCallInfo>(
        "/v1/result", Role.View, "One queued call, optionally once it has ended");

    public static Operation<TokenRequest, TokenAnswer> Lend { get; } = All.Post<TokenRequest, TokenAnswer>(
        "/v1/tokens", Role.Admin, "Lend a capability to a member, or to any bearer");
}
