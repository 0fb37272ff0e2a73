namespace EdgeNode.Core.Http;

/// <summary>
/// A connection's place at a listener that anyone can reach. It is among the features of each of its requests.
/// </summary>
public interface IVisit
{
    /// <summary>
    /// The caller has proven itself, or another limit now holds it, so a crowd of strangers can no longer push it out.
    /// </summary>
    void Admit();

    /// <summary>
    /// Counts the part of a request's body that has arrived against the listener's room, until the request ends.
    /// </summary>
    /// <returns>The refusal, when there is no room for it.</returns>
    EdgeNodeException? HoldBody(int bytes, bool whole);
}
