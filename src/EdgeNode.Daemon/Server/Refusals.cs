using EdgeNode.Bus;

namespace EdgeNode.Daemon.Server;

internal static class Refusals
{
    /// <summary>What a caller of the API is told of a failure.</summary>
    public static Refusal Of(EdgeNodeException failure)
    {
        var refusal = new Refusal { Error = failure.Code, Message = failure.Message };
        if (failure is not BusException call)
        {
            return refusal;
        }

        return refusal with
        {
            RetryAfterMs = call.RetryAfter is { } wait ? (long)Math.Ceiling(wait.TotalMilliseconds) : null,
            AltCapabilities = call.AltCapabilities.Count > 0 ? call.AltCapabilities : null,
            SchemaHashExpected = call.SchemaHashExpected,
            NotStarted = call.NotStarted,
            WantsSignature = call.WantsSignature,
            NotOffered = call.NotOffered,
        };
    }
}
