namespace EdgeNode.Api;

/// <summary>The request for a list that can go on with whatever is added.</summary>
public interface IFollowRequest
{
    /// <summary>Whether the stream stays open after the last item, until the caller hangs up.</summary>
    bool Follow { get; }
}
