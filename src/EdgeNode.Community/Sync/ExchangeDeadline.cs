using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Sync;

/// <summary>
/// Limits one side of an exchange with a node that is not yet a member, and words its failures for a person.
/// </summary>
internal sealed class ExchangeDeadline(Link link, Deadline deadline) : IDisposable
{
    /// <summary>A person may be waiting, and the peer is not yet a member.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(50);

    public CancellationToken Token => deadline.Token;

    public static ExchangeDeadline Start(Link link, TimeProvider time, CancellationToken cancel) =>
        new(link, new Deadline(Patience, time, cancel));

    /// <summary>A handler for the router that runs each answer under a deadline.</summary>
    public static StreamHandler Limit(Func<LinkStream, CancellationToken, Task> answer, TimeProvider time) =>
        stream => RunAsync(stream.Link, cancel => answer(stream, cancel), time, stream.Ended);

    /// <summary>
    /// Runs an exchange in the background. It also ends with its link, or when the owner of the task stops.
    /// </summary>
    public static async Task RunWhileLinkedAsync(
        Link link, Func<CancellationToken, Task> exchange, TimeProvider time, CancellationToken stop)
    {
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(link.Closed, stop);
        await RunAsync(link, exchange, time, ending.Token);
    }

    /// <summary>What to throw in the failure's place; null where it speaks for itself.</summary>
    public EdgeNodeException? Explain(Exception failure) => failure switch
    {
        OperationCanceledException when deadline.Passed =>
            new EdgeNodeException(ErrorCodes.Timeout, $"{link.Record.Name} stopped answering. Try again."),
        InvalidDataException => EdgeNodeException.BadRequest(
            $"{link.Record.Name} sent something that this release cannot read: {failure.Message}"),
        _ => null,
    };

    public void Dispose() => deadline.Dispose();

    private static async Task RunAsync(
        Link link, Func<CancellationToken, Task> exchange, TimeProvider time, CancellationToken cancel)
    {
        using var deadline = Start(link, time, cancel);
        try
        {
            await exchange(deadline.Token);
        }
        catch (Exception e) when (deadline.Explain(e) is { } explained)
        {
            throw explained;
        }
    }
}
