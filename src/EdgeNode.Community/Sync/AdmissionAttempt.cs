using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Sync;

/// <summary>
/// The dialling side of an exchange that should make the two ends of a new link members. If it is disposed before
/// <see cref="FinishAsync"/>, it closes the link, unless the two have become members after all.
/// </summary>
internal sealed class AdmissionAttempt(Link link, ExchangeDeadline deadline) : IDisposable
{
    private bool _finished;

    public CancellationToken Token => deadline.Token;

    public static AdmissionAttempt Begin(Link link, TimeProvider time, CancellationToken cancel) =>
        new(link, ExchangeDeadline.Start(link, time, cancel));

    /// <inheritdoc cref="ExchangeDeadline.Explain"/>
    public EdgeNodeException? Explain(Exception failure) => deadline.Explain(failure);

    /// <summary>
    /// Waits until the two are linked as members. Both have stored the admission, so a link that fails now is only
    /// redialled.
    /// </summary>
    public async Task FinishAsync(Connector connector, CancellationToken cancel)
    {
        _finished = true;
        await Waits.ForEndAsync(connector.ReachAsync(link.Peer, cancel));
    }

    public void Dispose()
    {
        deadline.Dispose();
        if (!_finished && link.Relation == Relation.Stranger)
        {
            link.Close("not admitted");
        }
    }
}
