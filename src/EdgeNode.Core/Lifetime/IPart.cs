namespace EdgeNode.Core.Lifetime;

/// <summary>
/// A part of a node that listens to others, or offers them something. Its constructor only keeps its collaborators; all
/// joining happens here. A part that also runs something is an
/// <see cref="Microsoft.Extensions.Hosting.IHostedService"/>.
/// </summary>
public interface IPart
{
    /// <summary>
    /// Subscribes to events, and registers handlers and capabilities. It starts nothing. When a node starts, every part
    /// is attached before any is started, so none misses what another does first.
    /// </summary>
    void Attach();

    /// <summary>
    /// Undoes <see cref="Attach"/>, after the part has stopped. A part needs it if a reload can replace it while what
    /// it attached to runs on.
    /// </summary>
    void Detach()
    {
    }
}
