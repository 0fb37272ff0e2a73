using EdgeNode.Board;
using EdgeNode.Bus;
using EdgeNode.Core.Health;
using EdgeNode.Mesh.Topics;
using EdgeNode.Services.Board;

namespace EdgeNode.Daemon.Board;

/// <summary>Puts the board on the bus, and its changes on topics that stay among the owner's devices.</summary>
internal sealed class BoardOffers : IDisposable
{
    private readonly BoardPublisher _publisher;

    public BoardOffers(NodeBoard board, CapabilityRegistry registry, TopicHub topics, StateFolder state, HealthBoard health, TimeProvider time)
    {
        BoardCapabilities.Register(registry, board, state);
        _publisher = new BoardPublisher(board, (topic, message) => topics.Publish(topic, message, TopicScope.Own), health, time);

        // The bus starts before the board, and a queued call that it finds waiting gets only one try.
        board.OpenPins();
    }

    public void Dispose() => _publisher.Dispose();
}
