namespace EdgeNode.Api;

/// <summary>Using the mesh's language models.</summary>
public static class AiApi
{
    public static OperationSet All { get; } = new("Bus");

    public static StreamOperation<AskRequest, CallFrame> Ask { get; } = All.Stream<AskRequest, CallFrame>(
        HttpMethod.Post, "/v1/ask", Role.Operate, "Ask a language model; the last event is done");
}
