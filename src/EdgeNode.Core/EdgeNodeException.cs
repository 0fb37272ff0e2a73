namespace EdgeNode.Core;

/// <summary>
/// A refusal that a person or a peer is meant to read: the message names the cause and, where there is one, the next
/// step. It crosses links and the local API with its code intact. Any other exception is a bug, and its text stays on
/// the node.
/// </summary>
public class EdgeNodeException(string code, string message, Exception? cause = null) : Exception(message, cause)
{
    /// <summary>A stable snake_case name for scripts, usually one of <see cref="ErrorCodes"/>.</summary>
    public string Code { get; } = code;

    public static EdgeNodeException BadRequest(string message) => new(ErrorCodes.BadRequest, message);

    public static EdgeNodeException NotFound(string message) => new(ErrorCodes.NotFound, message);

    public static EdgeNodeException Unauthorized(string message) => new(ErrorCodes.Unauthorized, message);

    public static EdgeNodeException OverCapacity(string message) => new(ErrorCodes.CapacityExceeded, message);

    public static EdgeNodeException Unreachable(string message) => new(ErrorCodes.Partition, message);
}
