using EdgeNode.Core.Http;

namespace EdgeNode.Daemon.Hosting;

/// <summary>
/// Something that the settings switch on, such as a bridge. It has a container of its own, on top of the node's
/// services, so that a reload can stop it and build it anew while the rest runs on.
/// </summary>
/// <param name="Keys">
/// The settings that it was made from, such as <c>mqtt</c> or <c>listen</c>. A change to one replaces it.
/// </param>
/// <param name="Register">Adds its services.</param>
internal sealed record OptionalPart(Phase Phase, IReadOnlyList<string> Keys, Action<IServiceCollection> Register)
{
    /// <summary>
    /// The files that it reads when it starts, such as a certificate. A reload replaces it when one was saved anew.
    /// </summary>
    public IReadOnlyList<string?> Files { get; init; } = [];

    /// <summary>
    /// The health conditions that mean it has given up on something, such as a port that was taken. While one holds, a
    /// reload replaces it even if no setting has changed.
    /// </summary>
    public IReadOnlyList<string> RetriedWhile { get; init; } = [];

    /// <summary>Adds its routes on the node's port, which are served while it runs.</summary>
    public Action<IServiceProvider, RouteTable>? MapPublic { get; init; }
}
