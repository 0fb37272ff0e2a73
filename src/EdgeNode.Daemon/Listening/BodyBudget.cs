using Microsoft.AspNetCore.Connections;

namespace EdgeNode.Daemon.Listening;

/// <summary>
/// Bounds the memory that request bodies take on one listener. When it runs out, the largest body that is still
/// arriving makes way.
/// </summary>
internal sealed class BodyBudget
{
    /// <summary>A connection may always hold this much, which keeps ordinary calls out of the contest.</summary>
    public const int FreeBytes = 8 * 1024;

    /// <summary>One body of the largest size, and room beside it for ordinary ones.</summary>
    private const int Bytes = Limits.HttpBodyBytes + (1024 * 1024);

    private readonly Dictionary<ConnectionContext, Body> _bodies = [];

    private enum State
    {
        Arriving,
        Whole,
        Leaving,
    }

    /// <summary>Notes how much of a body a connection has so far. Others that must make way are cut off.</summary>
    /// <returns>The refusal, if this connection is the one to go.</returns>
    public EdgeNodeException? Hold(ConnectionContext connection, int bytes, bool whole)
    {
        List<ConnectionContext> hoarders = [];
        bool refused;
        lock (_bodies)
        {
            refused = _bodies.GetValueOrDefault(connection)?.State == State.Leaving;
            _bodies[connection] = new Body(bytes, State.Arriving);

            // Those that make way still count until they are gone, or a quick crowd would outrun them.
            refused |= _bodies.Values.Sum(body => body.Bytes) > 2 * Bytes;
            while (!refused && _bodies.Values.Where(body => body.State != State.Leaving).Sum(body => body.Bytes) > Bytes)
            {
                var (hoarder, (held, _)) = _bodies.Where(body => body.Value.State == State.Arriving).MaxBy(body => body.Value.Bytes);
                _bodies[hoarder] = new Body(held, State.Leaving);
                hoarders.Add(hoarder);
                refused = hoarder == connection;
            }

            _bodies[connection] = new Body(bytes, refused ? State.Leaving : whole ? State.Whole : State.Arriving);
        }

        hoarders.Remove(connection);
        hoarders.ForEach(hoarder => hoarder.Abort());
        return refused ? EdgeNodeException.OverCapacity($"This node holds {Bytes >> 20} MiB of request bodies at once. Try again shortly.") : null;
    }

    public void Drop(ConnectionContext connection)
    {
        lock (_bodies)
        {
            _bodies.Remove(connection);
        }
    }

    private sealed record Body(int Bytes, State State);
}
